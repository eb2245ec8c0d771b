#include "frontend/program.hpp"

namespace dbcall {

const Predicate* Program::find(PredicateKey key) const {
  const auto found = by_key_.find(key);
  return found == by_key_.end() ? nullptr : found->second;
}

Predicate& Program::at(PredicateKey key) {
  Predicate*& predicate = by_key_[key];
  if (predicate == nullptr) predicate = &predicates_.emplace_back(Predicate{key});
  return *predicate;
}

}  // namespace dbcall
