#include "frontend/program.hpp"

namespace dbcall {

Position position_of(const Predicate& predicate) {
  if (!predicate.clauses.empty()) return predicate.clauses.front().head.position;
  return predicate.tabling ? predicate.tabling->position : kNowhere;
}

const Predicate* Program::find(PredicateKey key) const {
  const auto found = by_key_.find(key);
  return found == by_key_.end() ? nullptr : found->second;
}

const ColumnNames* Program::columns(Value name) const {
  const auto found = columns_.find(name);
  return found == columns_.end() ? nullptr : &found->second;
}

Predicate& Program::at(PredicateKey key) {
  Predicate*& predicate = by_key_[key];
  if (predicate == nullptr) predicate = &predicates_.emplace_back(Predicate{key});
  return *predicate;
}

}  // namespace dbcall
