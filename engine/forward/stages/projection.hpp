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

// Does its work once for each distinct value of its inputs, and joins the results back to the rows.
class KeyedStage : public Stage {
 public:
  bool run(const Relation& rows, const RowSink& sink) final;

 protected:
  // Takes the outputs for a key, by its number. False once no more are wanted.
  using Yield = std::function<bool(size_t key, Row outputs)>;

  KeyedStage(const Setting& setting, const Layout& inputs, const Layout& outputs);
  // `keys` is never empty.
  virtual bool evaluate(const Relation& keys, const Yield& yield) = 0;

 private:
  bool evaluate_or_recall(const Relation& keys, const Yield& yield);

  std::vector<size_t> key_columns_;
  Projection projection_;
  size_t width_;
  bool remembers_;
  std::optional<Relation> remembered_;
};

// The rows, each followed by its number.
Relation numbered(const Relation& rows);
inline size_t number_in(Value cell) { return static_cast<size_t>(cell.as_small_integer()); }

}  // namespace dbcall
