#include "frontend/updates/update_form.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace dbcall {
namespace {

constexpr std::string_view kFormName = "$form";

Value number(size_t count) { return Value::small_integer(static_cast<int64_t>(count)); }

}  // namespace

std::optional<Base> UpdateForm::base(std::span<Catalog* const> catalogs, const Symbols& symbols) const {
  if (!changes_rows()) return std::nullopt;
  if (source.is_null()) return Base{.predicate = name};
  const auto found = std::ranges::find(catalogs, symbols.text(source), &Catalog::name);
  if (found == catalogs.end()) return std::nullopt;
  return Base{(*found)->describe(std::string(symbols.text(name.name)))};
}

// Compound terms are interned and never freed, so the number of one serves. It holds no address, and therefore outlasts
// the schemas that it was linked against.
Value UpdateForm::handle(Symbols& symbols) const {
  std::vector<Value> parts{number(static_cast<size_t>(kind)), number(position), source, name.name, number(name.arity)};
  for (const std::vector<size_t>* list : {&columns, &new_columns}) {
    parts.push_back(number(list->size()));
    for (const size_t column : *list) parts.push_back(number(column));
  }
  parts.insert(parts.end(), names.begin(), names.end());
  return number(symbols.compound(symbols.atom(kFormName), parts).index());
}

UpdateForm UpdateForm::of(Value handle, Symbols& symbols) {
  const Value term = Value::indexed(Value::Indexed::Compound, static_cast<uint32_t>(handle.as_small_integer()));
  // No form is as new as a term that is made now.
  const auto newest = [&] { return symbols.compound("-"_atom, std::vector{symbols.atom(kFormName), handle}).index(); };
  const auto require = [](bool holds) {
    if (!holds) throw Failure("this goal is for dbcall's own use");
  };
  require(handle.is_small_integer() && term.index() < newest() && symbols.name(term) == symbols.atom(kFormName));
  const std::span<const Value> parts = symbols.arguments(term);
  size_t at = 0;
  const auto take = [&] {
    require(at < parts.size());
    return parts[at++];
  };
  const auto next = [&] {
    const Value part = take();
    require(part.is_small_integer());
    return static_cast<uint32_t>(part.as_small_integer());
  };
  UpdateForm form{static_cast<Kind>(next()), next(), take(), {take(), next()}};
  for (std::vector<size_t>* list : {&form.columns, &form.new_columns}) {
    for (uint32_t left = next(); left > 0; --left) list->push_back(next());
  }
  form.names.assign(parts.begin() + static_cast<ptrdiff_t>(at), parts.end());
  return form;
}

std::optional<Term> update_entry(Term goal, const Symbols& symbols) {
  if (!goal.is_compound() || goal.arity > 3 || !goal[0].is_compound() || !goal[0][0].head.is_small_integer())
    return std::nullopt;
  const std::string_view name = symbols.text(goal.head);
  const bool is_made = goal.arity == 1 ? name == "$update" || name == "$perform" : name == "$select";
  return is_made ? std::optional(goal[0]) : std::nullopt;
}

bool is_linked_transaction(Term goal, const Symbols& symbols) {
  const std::optional<Term> entry = update_entry(goal, symbols);
  return entry && entry->arity == 3 && symbols.text(goal.head) == "$perform";
}

Problem misplaced_update(std::string_view construct, Position position) {
  return {fmt::format("an update cannot stand inside {}", construct), position,
          "Its proofs are thrown away. To update for each solution, use forall(Condition, Update)."};
}

}  // namespace dbcall
