#include "metaeval/unfold/bindings.hpp"

namespace dbcall {

Term Bindings::fresh(std::string_view name) { return Term::variable(add_variables(1, std::span(&name, 1))); }

uint32_t Bindings::add_variables(uint32_t count, std::span<const std::string_view> names) {
  const uint32_t first = size();
  for (uint32_t i = 0; i < count; ++i) slots_.push_back({.name = i < names.size() ? names[i] : std::string_view()});
  return first;
}

Term Bindings::shifted(Term term, uint32_t first) {
  return arena_.substitute(term, [first](Term v) { return Term::variable(first + v.head.index(), v.position); });
}

Term Bindings::walk(Term term) const {
  while (is_free(term) && slots_[term.head.index()].bound) term = slots_[term.head.index()].value;
  return term;
}

Term Bindings::resolve(Term term, size_t depth) {
  constexpr size_t kDeepest = 2000;
  if (depth > kDeepest) throw Obstacle{"it builds too deep a term"};
  return arena_.substitute(term, [&](Term variable) {
    spend();
    const Term value = walk(variable);
    return value.is_compound() ? resolve(value, depth + 1) : value;
  });
}

void Bindings::bind(Term variable, Term value) {
  Slot& slot = slots_[variable.head.index()];
  slot.value = value;
  slot.bound = true;
  trail_.push_back(variable.head.index());
}

void Bindings::undo(size_t mark) {
  for (const uint32_t variable : bound_since(mark)) slots_[variable].bound = false;
  trail_.resize(mark);
}

void Bindings::pin(Term term) {
  for (const uint32_t variable : variables_of(resolve(term))) {
    if (variable < kLost) slots_[variable].pinned = true;
  }
  for (uint32_t variable = 0; variable < goal_variables_; ++variable) {
    const Term alias = walk(Term::variable(variable));
    if (is_free(alias) && is_pinned(alias.head.index())) slots_[variable].pinned = true;
  }
}

void Bindings::spend() {
  constexpr size_t kMostWork = 1'000'000;
  if (++spent_ > kMostWork) throw Obstacle{"it builds too large a term"};
}

}  // namespace dbcall
