#include "frontend/arguments.hpp"

#include <fmt/core.h>

#include <optional>

#include "core/ceilings.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall {
namespace {

// Nothing unless the term is Name/Arity or Name//Arity.
std::optional<uint32_t> indicated_arity(Term term) {
  const bool is_grammar = term.is("//"_atom, 2);
  if ((!is_grammar && !term.is("/"_atom, 2)) || !term[1].head.is_small_integer()) return std::nullopt;
  const int64_t arity = term[1].head.as_small_integer();
  if (arity < 0 || arity > int64_t{ceiling::kDeclaredArity}) return std::nullopt;
  return static_cast<uint32_t>(arity + (is_grammar ? 2 : 0));
}

}  // namespace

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
  LabelledClause parts = take_apart(indicator, symbols);
  const std::optional<uint32_t> arity = indicated_arity(parts.head);
  if (!arity || !is_atom(parts.head[0])) throw Failure("expected Name/Arity, such as stock/3", parts.head.position);
  parts.head = parts.head[0];
  return {head_of(parts, symbols).head, *arity};
}

std::vector<PredicateKey> indicators_in(Term term, Symbols& symbols) {
  std::vector<PredicateKey> keys;
  for (std::vector<Term> pending{term}; !pending.empty();) {
    const Term next = pending.back();
    pending.pop_back();
    const Term indicator = without_labels(next);
    const std::optional<uint32_t> arity = indicated_arity(indicator);
    if (!arity) {
      pending.insert(pending.end(), next.arguments().rbegin(), next.arguments().rend());
      continue;
    }
    // The label stands before the whole indicator, or before its name.
    const Term parts[] = {next[0], indicator[0]};
    const Term name = asserted_head(next.is(":"_atom, 2) ? Term{next.head, parts, 2} : indicator[0], symbols);
    if (is_atom(name)) keys.push_back({name.head, *arity});
  }
  return keys;
}

}  // namespace dbcall
