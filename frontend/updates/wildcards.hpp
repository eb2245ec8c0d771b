#pragma once

#include <vector>

#include "frontend/program.hpp"

namespace dbcall {

// A goal that is made at run time has lost the names of its variables. In `-Row` that matters: `_` matches anything,
// and any other unbound variable is a mistake. So this looks for the place where the row was written.
class Wildcards {
 public:
  // A goal that is in no rule.
  void note(Term goal, std::span<const std::string_view> variable_names);
  // The variables of a row, if some term of its shape is written with `_` in all their places. Otherwise none.
  std::vector<Term> anonymous_in(Term row, const Program& program);

 private:
  struct Written {
    PredicateKey key;
    std::vector<bool> is_anonymous;  // for each argument, or its value if it names a column
  };

  std::vector<Written> written_;
  bool has_rules_ = false;
};

}  // namespace dbcall
