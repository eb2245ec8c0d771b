// Unifying, inspecting, building and changing terms.
#include <algorithm>

#include "engine/prolog/builtins/registry.hpp"
#include "engine/prolog/running/engine.hpp"

namespace dbcall::prolog {
namespace {

Cell compound_of(Context& c, Cell term) {
  if (!term.is_compound()) c.type_error("compound", term);
  return term;
}

Value name_of(Context& c, Cell name, size_t arity) {
  if (!name.is_atomic()) c.type_error("atomic", name);
  if (arity > 0 && name.is_number()) c.type_error("callable", name);
  if (arity > Cell::kMaxArity) c.representation_error("max_arity");
  return name.value();
}

bool functor(Context& c, Arguments a) {
  if (!a[0].is_variable()) return c.unify(a[1], a[0].name()) && c.unify(a[2], Cell::integer(a[0].arity()));
  const size_t arity = c.natural_of(a[2]);
  const Value name = name_of(c, a[1], arity);
  if (arity == 0) return c.unify(a[0], name);
  const Cell term = c.make_unfilled(name, arity);
  for (Cell& argument : std::span(term.arguments(), arity)) argument = Cell::reference(&argument);
  return c.unify(a[0], term);
}

Cell arguments_list(Context& c, Cell term) {
  return term.is_compound() ? c.list({term.arguments(), term.arity()}) : Value::empty_list();
}

bool univ(Context& c, Arguments a) {
  if (!a[0].is_variable()) return c.unify(a[1], c.make(kListCell, {a[0].name(), arguments_list(c, a[0])}));
  const std::vector<Cell> items = c.items_of(a[1]);
  if (items.empty()) c.domain_error("non_empty_list", a[1]);
  return c.unify(a[0], c.make(name_of(c, items[0], items.size() - 1), std::span(items).subspan(1)));
}

bool compound_name_arity(Context& c, Arguments a) {
  if (!a[0].is_variable()) compound_of(c, a[0]);
  return functor(c, a);
}

bool compound_name_arguments(Context& c, Arguments a) {
  if (!a[0].is_variable()) return c.unify(a[1], compound_of(c, a[0]).name()) && c.unify(a[2], arguments_list(c, a[0]));
  const std::vector<Cell> items = c.items_of(a[2]);
  return c.unify(a[0], c.make(name_of(c, a[1], items.size()), items));
}

// The argument that a[0] numbers in a[1], or null.
Cell* numbered_argument(Context& c, Arguments a) {
  const int64_t number = c.integer_of(a[0]);
  const Cell term = compound_of(c, a[1]);
  return number >= 1 && number <= term.arity() ? term.arguments() + number - 1 : nullptr;
}

bool setarg(Context& c, Arguments a) {
  Cell* argument = numbered_argument(c, a);
  if (argument == nullptr) return false;
  if (argument->resolved().is_variable()) return c.unify(*argument, a[2]);
  c.assign(argument, a[2]);
  return true;
}

bool nb_setarg(Context& c, Arguments a) {
  Cell* argument = numbered_argument(c, a);
  if (argument != nullptr) Engine::of(c).assign_for_good(argument, c.copy(a[2]));
  return argument != nullptr;
}

bool unify_with_occurs_check(Context& c, Arguments a) {
  try {
    return c.unify(a[0], a[1]) && !c.is_cyclic(a[0]);
  } catch (const CyclicTerm&) {
    return false;
  }
}

// Variants are stored as the same cells.
bool are_variants(Context& c, Arguments a) {
  const Cell terms[] = {a[0], a[1]};
  std::vector<Cell> left;
  std::vector<Cell> right;
  c.store({terms, 1}, left);
  c.store({terms + 1, 1}, right);
  return left == right;
}

bool skip_list(Context& c, Arguments a) {
  const Heap::ListEnd end = Heap::skip_list(a[1]);
  return c.unify(a[2], end.tail) && c.unify(a[0], Cell::integer(static_cast<int64_t>(end.length)));
}

bool fresh_list(Context& c, Arguments a) {
  const size_t length = c.natural_of(a[0]);
  if (length == 0) return c.unify(a[1], Value::empty_list());
  Cell* cells = c.allocate(2 * std::min(length, size_t{1} << 50));
  for (size_t i = 0; i < 2 * length; i += 2) {
    cells[i] = Cell::reference(cells + i);
    cells[i + 1] = i + 2 < 2 * length ? Cell::pair(cells + i + 2) : Value::empty_list();
  }
  return c.unify(a[1], Cell::pair(cells));
}

bool copy_term(Context& c, Arguments a) { return c.unify(a[1], c.copy(a[0])); }

constexpr Builtin kBuiltins[] = {
    {"=", 2, [](Context& c, Arguments a) { return c.unify(a[0], a[1]); }, kIso},
    {"\\=", 2, [](Context& c, Arguments a) { return !c.can_unify(a[0], a[1]); }, kIso},
    {"?=", 2, [](Context& c, Arguments a) { return c.compare(a[0], a[1]) == 0 || !c.can_unify(a[0], a[1]); }},
    {"=@=", 2, are_variants},
    {"\\=@=", 2, [](Context& c, Arguments a) { return !are_variants(c, a); }},
    {"unify_with_occurs_check", 2, unify_with_occurs_check, kIso},
    {"functor", 3, functor, kIso},
    {"=..", 2, univ, kIso},
    {"compound_name_arity", 3, compound_name_arity},
    {"compound_name_arguments", 3, compound_name_arguments},
    {"setarg", 3, setarg, kEffects},
    {"nb_setarg", 3, nb_setarg, kEffects},
    {"copy_term", 2, copy_term, kIso},
    {"duplicate_term", 2, copy_term},
    {"term_variables", 2, [](Context& c, Arguments a) { return c.unify(a[1], c.list(c.variables_of(a[0]))); }, kIso},
    {"term_variables", 3, [](Context& c, Arguments a) { return c.unify(a[1], c.list(c.variables_of(a[0]), a[2])); }},
    {"$skip_list", 3, skip_list},
    {"$fresh_list", 2, fresh_list},
};

}  // namespace

std::span<const Builtin> term_builtins() { return kBuiltins; }

}  // namespace dbcall::prolog
