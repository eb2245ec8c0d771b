#include "core/term.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <unordered_set>

#include "core/ceilings.hpp"
#include "core/sequences.hpp"

namespace dbcall {

std::span<Term> TermArena::allocate(size_t count) {
  auto* terms = static_cast<Term*>(memory_.allocate(count * sizeof(Term), alignof(Term)));
  std::uninitialized_default_construct_n(terms, count);
  return {terms, count};
}

Term TermArena::make(Value name, std::span<const Term> arguments, Position position) {
  if (arguments.empty()) return Term::leaf(name, position);
  const std::span<Term> copy = allocate(arguments.size());
  std::copy(arguments.begin(), arguments.end(), copy.begin());
  return {name, copy.data(), static_cast<uint32_t>(copy.size()), position};
}

Term TermArena::list(std::span<const Term> items, Term tail) {
  for (size_t i = items.size(); i-- > 0;) tail = make(kListCell, {items[i], tail}, items[i].position);
  return tail;
}

Term TermArena::conjunction(std::span<const Term> goals) {
  if (goals.empty()) return Term::leaf("true"_atom);
  Term rest = goals.back();
  for (size_t i = goals.size() - 1; i-- > 0;) rest = make(","_atom, {goals[i], rest}, goals[i].position);
  return rest;
}

Term TermArena::extended(Term closure, std::span<const Term> arguments) {
  std::vector<Term> all(closure.arguments().begin(), closure.arguments().end());
  all.insert(all.end(), arguments.begin(), arguments.end());
  return make(closure.head, all, closure.position);
}

Term TermArena::from_value(Value value, const Symbols& symbols) {
  Term root = Term::leaf(value);
  if (!value.is_compound()) return root;
  check_term_size(value, symbols);
  std::vector<Term*> pending{&root};
  while (!pending.empty()) {
    Term& next = *pending.back();
    pending.pop_back();
    const std::span<const Value> values = symbols.arguments(next.head);
    const std::span<Term> arguments = allocate(values.size());
    for (size_t i = 0; i < values.size(); ++i) {
      arguments[i].head = values[i];
      if (values[i].is_compound()) pending.push_back(&arguments[i]);
    }
    next = {symbols.name(next.head), arguments.data(), static_cast<uint32_t>(arguments.size())};
  }
  return root;
}

Value to_value(Term term, Symbols& symbols) {
  if (!term.is_compound()) return term.head;
  std::vector<std::pair<const Term*, uint32_t>> open{{&term, 0}};
  std::vector<Value> done;
  while (!open.empty()) {
    auto& [parent, next] = open.back();
    if (next == parent->arity) {
      const Value value = symbols.compound(parent->head, std::span(done).last(parent->arity));
      done.resize(done.size() - parent->arity);
      done.push_back(value);
      open.pop_back();
    } else if (const Term& child = (*parent)[next++]; child.is_compound()) {
      open.emplace_back(&child, 0);
    } else {
      done.push_back(child.head);
    }
  }
  return done.back();
}

void check_term_size(Value value, const Symbols& symbols) {
  if (symbols.parts(value) <= ceiling::kTermParts) return;
  throw Failure(fmt::format("a term {}/{} has more than the limit of {} parts", symbols.text(symbols.name(value)),
                            symbols.arguments(value).size(), ceiling::kTermParts),
                kNowhere, "A part counts each time that it occurs, so a term such as f(X, X) doubles with each level.");
}

std::vector<uint32_t> variables_of(Term term) {
  std::vector<uint32_t> found;
  std::unordered_set<uint32_t> seen;
  std::vector<const Term*> pending{&term};
  while (!pending.empty()) {
    const Term& next = *pending.back();
    pending.pop_back();
    if (next.is_variable() && seen.insert(next.head.index()).second) found.push_back(next.head.index());
    for (size_t i = next.arity; i-- > 0;) pending.push_back(&next[i]);
  }
  return found;
}

std::vector<Term> conjuncts_of(Term goal) {
  std::vector<Term> found;
  std::vector<Term> pending{goal};
  while (!pending.empty()) {
    const Term next = pending.back();
    pending.pop_back();
    if (next.is(","_atom, 2)) {
      pending.push_back(next[1]);
      pending.push_back(next[0]);
    } else {
      found.push_back(next);
    }
  }
  return found;
}

std::optional<std::vector<Term>> items_of(Term list) {
  std::vector<Term> items;
  for (; list.is(kListCell, 2); list = list[1]) items.push_back(list[0]);
  if (!list.is(Value::empty_list(), 0)) return std::nullopt;
  return items;
}

bool is_open_list(Term list) {
  while (list.is(kListCell, 2)) list = list[1];
  return list.is_variable();
}

std::vector<Term> variable_terms(std::span<const uint32_t> numbers) {
  std::vector<Term> terms;
  terms.reserve(numbers.size());
  for (const uint32_t number : numbers) terms.push_back(Term::variable(number));
  return terms;
}

std::vector<Term> first_variable_terms(size_t count) { return variable_terms(first_numbers<uint32_t>(count)); }

}  // namespace dbcall
