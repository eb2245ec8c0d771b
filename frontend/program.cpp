#include "frontend/program.hpp"

#include <algorithm>

#include "core/labels.hpp"
#include "frontend/analysis/asking.hpp"
#include "frontend/goal_shapes.hpp"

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

const Clause& Program::add(Clause clause, const Symbols& symbols) {
  Predicate& predicate = at(clause.head.key());
  const auto note = [&](Term part) {
    if (changes_clause(part, symbols) || part.is("dynamic"_atom, 1)) changing_clauses_.insert(&predicate);
    if (is_ask(part.key(), symbols)) asking_.insert(&predicate);
  };
  if (std::ranges::any_of(clause.head.arguments(), &Term::is_compound)) for_each_part(clause.head, note);
  if (clause.body.is_compound()) for_each_part(clause.body, note);
  return predicate.clauses.emplace_back(std::move(clause));
}

const std::vector<const Predicate*>& Program::labelled(const Symbols& symbols) const {
  for (; searched_for_labels_ < predicates_.size(); ++searched_for_labels_) {
    const Predicate& next = predicates_[searched_for_labels_];
    if (split_label(symbols.text(next.key.name))) labelled_.push_back(&next);
  }
  return labelled_;
}

Predicate& Program::at(PredicateKey key) {
  Predicate*& predicate = by_key_[key];
  if (predicate == nullptr) predicate = &predicates_.emplace_back(Predicate{key});
  return *predicate;
}

}  // namespace dbcall
