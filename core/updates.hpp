#pragma once

#include "core/changes.hpp"

namespace dbcall {

// Updates of one form, with a row of values for each.
struct UpdateBatch {
  enum class Kind : uint8_t {
    Insert,  // unless a row that has these values exists and stays; the other columns take their defaults
    Delete,  // every row that has these values
    Modify,  // the same rows get new values
  };

  Kind kind = Kind::Insert;
  Base base = {};
  std::vector<size_t> columns = {};      // ascending. Values are equal as in rules, so null matches null
  std::vector<size_t> new_columns = {};  // of a Modify; ascending
  Relation rows = Relation();            // `columns`, then `new_columns`
  Position position = kNowhere;          // of a goal that asked for it
};

// They take effect together: each matches rows of the state before any of them.
using Updates = std::vector<UpdateBatch>;

// The transaction may not commit: a constraint, a conflict, a rule, or a source says no.
class Refusal : public Failure {
 public:
  using Failure::Failure;
  explicit Refusal(std::vector<Problem> problems)
      : Failure(problems.at(0)), more_(problems.begin() + 1, problems.end()) {}
  // Further reasons, and notes.
  const std::vector<Problem>& more() const { return more_; }

 private:
  std::vector<Problem> more_;
};

// Another writer was in the way. The transaction may succeed if it starts again.
class WriteConflict : public Refusal {
 public:
  using Refusal::Refusal;
};

}  // namespace dbcall
