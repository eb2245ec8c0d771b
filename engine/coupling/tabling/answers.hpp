#pragma once

#include "engine/coupling/tabling/variants.hpp"
#include "engine/forward/execution.hpp"

namespace dbcall::tabling {

// The answers of one call so far. Rows are only ever appended, so a reader keeps its place by a number.
class Answers {
 public:
  // A mode, and the column of the answers that it rules.
  struct Moded {
    size_t column;
    Tabling::Mode mode;
  };

  // A table that is complete.
  explicit Answers(RelationRef rows) : rows_(std::move(rows)) {}
  Answers(size_t width, bool keeps_duplicates, std::vector<Moded> modes = {});

  // Whether it adds a row. With modes, that row replaces an earlier one.
  bool add(Row answer, Runtime& runtime);

  const Relation& rows() const { return *rows_; }
  bool has_modes() const { return best_ != nullptr; }
  bool is_replaced(size_t row) const { return best_ && best_->is_replaced[row]; }
  // Those that are not replaced.
  RelationRef current() const;

 private:
  struct Best {
    std::vector<Moded> modes;
    std::vector<size_t> index_columns;
    RowSet groups;
    std::vector<uint32_t> row_of_group = {};
    std::vector<bool> is_replaced = {};
  };

  bool improve(Row answer, Runtime& runtime);

  RelationRef rows_;
  RowSet* set_ = nullptr;  // one of these two holds `rows_`, and lives as long
  Relation* bag_ = nullptr;
  std::unique_ptr<Best> best_;
};

}  // namespace dbcall::tabling
