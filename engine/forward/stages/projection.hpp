#pragma once

#include "engine/forward/stage.hpp"

namespace dbcall {

// Makes a stage's output rows, each from an input row and some new values.
class Projection {
 public:
  Projection(const Setting& setting, const Layout& added);

  // The rows of one run, sent on a batch at a time.
  class Output {
   public:
    Output(const Projection& projection, const RowSink& sink)
        : projection_(projection), sink_(sink), rows_(projection.cells_.size()) {}

    // False once no more rows are wanted.
    bool add(Row input, Row added = {}) {
      if (!projection_.agrees(input, added)) return true;
      Value* cell = rows_.add();
      for (const Cell& from : projection_.cells_)
        *cell++ = from.is_added ? added[from.column] : from.is_null ? Value::null() : input[from.column];
      return rows_.size() < kBatchRows || flush();
    }
    bool flush();

   private:
    const Projection& projection_;
    const RowSink& sink_;
    Relation rows_;
  };

 private:
  struct Cell {
    size_t column = 0;
    bool is_added = false;
    bool is_null = false;
  };
  // Binding a variable that is already bound tests it.
  bool agrees(Row input, Row added) const {
    return shared_.empty() ||
           std::ranges::all_of(shared_, [&](const auto& pair) { return input[pair.first] == added[pair.second]; });
  }

  Limits& limits_;
  std::vector<Cell> cells_;
  std::vector<std::pair<size_t, size_t>> shared_;
};

}  // namespace dbcall
