#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/term.hpp"

namespace dbcall {

// What the analysis of rules must know of a predicate that has no clauses in them.
struct LibraryPredicate {
  // One character for each argument, or empty if none is a goal: a digit for a goal that is called with that many
  // more arguments, `^` for a goal that may start with Variable^, `/` for a grammar body, `?` for anything else.
  std::string_view meta_arguments;
  // It does or depends on more than its arguments and the goals in them: output, assert, throw, random, the clock,
  // global variables, clause/2.
  bool has_effects = false;
  // A control construct or an ISO built-in that rules cannot redefine.
  bool is_protected = false;
};

// The predicates that exist before any rule is read.
class Library {
 public:
  virtual ~Library() = default;
  virtual std::optional<LibraryPredicate> find(PredicateKey key) const = 0;
  virtual std::vector<PredicateKey> keys() const = 0;
};

}  // namespace dbcall
