#include "frontend/arguments.hpp"

#include <fmt/core.h>

#include "frontend/goal_shapes.hpp"

namespace dbcall {

bool is_atom(Term term) { return term.is_callable() && !term.is_compound(); }

bool is_named(Term term, std::string_view name, uint32_t arity, const Symbols& symbols) {
  return term.is_callable() && term.arity == arity && symbols.text(term.head) == name;
}

std::string text_of(Term term, std::string_view expected, const Symbols& symbols) {
  if (!is_atom(term)) throw Failure(fmt::format("expected {}", expected), term.position);
  return std::string(symbols.text(term.head));
}

std::vector<Term> items_in(Term term, const Symbols& symbols, bool keeps_options) {
  std::vector<Term> items;
  std::vector<Term> pending{term};
  while (!pending.empty()) {
    const Term next = pending.back();
    pending.pop_back();
    if (next.is(","_atom, 2) || next.is(kListCell, 2)) {
      pending.insert(pending.end(), {next[1], next[0]});
    } else if (!keeps_options && is_named(next, "as", 2, symbols)) {
      pending.push_back(next[0]);
    } else if (!next.head.is_empty_list()) {
      items.push_back(next);
    }
  }
  return items;
}

PredicateKey read_indicator(Term indicator, Symbols& symbols) {
  constexpr int64_t kMostArguments = 1 << 20;
  LabelledClause parts = take_apart(indicator, symbols);
  indicator = parts.head;
  const bool is_grammar = indicator.is("//"_atom, 2);
  if ((is_grammar || indicator.is("/"_atom, 2)) && is_atom(indicator[0]) && indicator[1].head.is_small_integer()) {
    const int64_t arity = indicator[1].head.as_small_integer();
    parts.head = indicator[0];
    if (arity >= 0 && arity <= kMostArguments)
      return {head_of(parts, symbols).head, static_cast<uint32_t>(arity + (is_grammar ? 2 : 0))};
  }
  throw Failure("expected Name/Arity, such as stock/3", indicator.position);
}

}  // namespace dbcall
