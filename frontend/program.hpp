#pragma once

#include <deque>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "core/term.hpp"

namespace dbcall {

// Its variables are numbered from 0. A fact's body is `true`.
struct Clause {
  Term head;
  Term body;
  uint32_t variable_count = 0;
  std::vector<std::string_view> variable_names = {};  // may be shorter than the count
};

struct Predicate {
  PredicateKey key;
  std::vector<Clause> clauses = {};  // as written; the Prolog engine holds the current clauses of a dynamic predicate
  bool is_dynamic = false;
};

// The rules of a session.
class Program {
 public:
  const Predicate* find(PredicateKey key) const;
  // Makes the predicate if it is new. Predicates never move.
  Predicate& at(PredicateKey key);
  const std::deque<Predicate>& predicates() const { return predicates_; }
  TermArena& arena() { return arena_; }

 private:
  TermArena arena_;
  std::deque<Predicate> predicates_;
  std::unordered_map<PredicateKey, Predicate*> by_key_;
};

}  // namespace dbcall
