#include "engine/forward/scratch_predicates.hpp"

#include <unordered_map>

namespace dbcall {

void ScratchPredicates::forget_from(size_t count) {
  for (; keys_.size() > count; keys_.pop_back()) machine_.forget(keys_.back());
}

PredicateKey ScratchPredicates::reserve(size_t arity) {
  keys_.push_back({symbols_.atom(prefix_ + std::to_string(keys_.size())), static_cast<uint32_t>(arity)});
  return keys_.back();
}

void ScratchPredicates::add_clause(PredicateKey key, std::span<const Term> arguments, Term body,
                                   std::span<const std::string_view> names) {
  TermArena arena;
  Clause clause;
  std::unordered_map<uint32_t, uint32_t> numbers;
  const auto renumber = [&](Term variable) {
    const uint32_t old = variable.head.index();
    const auto [entry, added] = numbers.emplace(old, numbers.size());
    if (added) clause.variable_names.push_back(old < names.size() ? names[old] : "_");
    return Term::variable(entry->second, variable.position);
  };
  clause.head = arena.substitute(arena.make(key.name, arguments, body.position), renumber);
  clause.body = arena.substitute(body, renumber);
  clause.variable_count = static_cast<uint32_t>(numbers.size());
  machine_.add_clause(clause);
}

PredicateKey ScratchPredicates::define(std::span<const uint32_t> variables, Term body,
                                       std::span<const std::string_view> names) {
  std::vector<Term> arguments;
  for (const uint32_t variable : variables) arguments.push_back(Term::variable(variable));
  const PredicateKey key = reserve(arguments.size());
  add_clause(key, arguments, body, names);
  return key;
}

PredicateKey ScratchPredicates::define_foreign(size_t arity, ForeignPredicate predicate) {
  const PredicateKey key = reserve(arity);
  machine_.define_foreign(key, std::move(predicate));
  return key;
}

std::vector<Value> free_arguments(size_t count) {
  std::vector<Value> arguments(count);
  for (size_t i = 0; i < count; ++i) arguments[i] = Value::variable(static_cast<uint32_t>(i));
  return arguments;
}

Reply one_solution(uint32_t unbound, std::initializer_list<Value> values) {
  std::vector<Value> row = free_arguments(unbound);
  row.insert(row.end(), values);
  auto rows = std::make_shared<Relation>(row.size());
  rows->add(row);
  return {rows, 0, 1};
}

}  // namespace dbcall
