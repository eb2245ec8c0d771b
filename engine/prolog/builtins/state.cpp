// Global variables, operators and the random seed.
#include <algorithm>

#include "engine/prolog/builtins/registry.hpp"
#include "engine/prolog/running/engine.hpp"

namespace dbcall::prolog {
namespace {

using Global = Engine::Global;

// In the order of Operator::Type.
constexpr std::string_view kOperatorTypes[] = {"xfx", "xfy", "yfx", "fy", "fx", "xf", "yf"};

Global& global(Context& c, Cell name) {
  c.atom_of(name);
  c.symbols().pin(name.value());
  return Engine::of(c).globals[name.value()];
}

bool nb_setval(Context& c, Arguments a) {
  Global& variable = global(c, a[0]);
  const Cell value = a[1];
  variable.on_heap = Global::kUnset;
  if (value.is_atomic()) {
    variable.stored.assign(1, value);
    return true;
  }
  std::vector<Cell> stored;
  c.store({&value, 1}, stored);
  variable.stored = std::move(stored);
  return true;
}

bool b_setval(Context& c, Arguments a) {
  c.assign(&global(c, a[0]).on_heap, a[1]);
  return true;
}

bool nb_current(Context& c, Arguments a) {
  Global& variable = global(c, a[0]);
  if (variable.on_heap == Global::kUnset) {
    if (variable.stored.empty()) return false;
    if (variable.stored[0].is_atomic()) return c.unify(a[1], variable.stored[0]);
    c.assign(&variable.on_heap, *c.restore(variable.stored));
  }
  return c.unify(a[1], variable.on_heap);
}

bool getval(Context& c, Arguments a) {
  if (nb_current(c, a)) return true;
  const Global& variable = global(c, a[0]);
  if (variable.on_heap == Global::kUnset && variable.stored.empty()) c.existence_error("variable", a[0]);
  return false;
}

bool nb_delete(Context& c, Arguments a) {
  global(c, a[0]) = {};
  return true;
}

bool global_names(Context& c, Arguments a) {
  std::vector<Cell> names;
  for (const auto& entry : Engine::of(c).globals) {
    if (!c.symbols().text(entry.first).starts_with('$')) names.emplace_back(entry.first);
  }
  return c.unify(a[0], c.list(names));
}

bool op(Context& c, Arguments a) {
  constexpr int64_t kLoosest = 1200;
  const int64_t priority = c.integer_of(a[0]);
  if (priority < 0 || priority > kLoosest) c.domain_error("operator_priority", a[0]);
  const auto* type = std::ranges::find(kOperatorTypes, c.atom_of(a[1]));
  if (type == std::end(kOperatorTypes)) c.domain_error("operator_specifier", a[1]);
  for (const Cell name : a[2].is_pair() || a[2].is_empty_list() ? c.items_of(a[2]) : std::vector{a[2]}) {
    c.atom_of(name);
    if (name == ","_atom) c.permission_error("modify", "operator", name);
    if (name == "|"_atom || name == "{}"_atom) c.permission_error("create", "operator", name);
    c.symbols().pin(name.value());
    c.operators().define(
        {name.value(), static_cast<Operator::Type>(type - std::begin(kOperatorTypes)), static_cast<int>(priority)});
  }
  return true;
}

// '$operators'(?Name, -Operators)
bool operators(Context& c, Arguments a) {
  std::vector<Cell> found;
  for (const Operator& each : c.operators().all()) {
    if (!a[0].is_variable() && a[0] != each.name) continue;
    const Cell type = c.atom(kOperatorTypes[static_cast<size_t>(each.type)]);
    found.push_back(c.make("op", {Cell::integer(each.priority), type, each.name}));
  }
  return c.unify(a[1], c.list(found));
}

bool set_random(Context& c, Arguments a) {
  if (a[0].is_variable()) c.instantiation_error();
  if (!a[0].is(c.symbols().atom("seed"), 1)) c.domain_error("random_option", a[0]);
  const Cell seed = a[0][0];
  c.seed_random(seed == c.atom("random") ? 0 : mix_hash(0, static_cast<uint64_t>(c.integer_of(seed))) | 1);
  return true;
}

constexpr Builtin kBuiltins[] = {
    {"nb_setval", 2, nb_setval, kEffects}, {"b_setval", 2, b_setval, kEffects},
    {"nb_getval", 2, getval, kEffects},    {"b_getval", 2, getval, kEffects},
    {"nb_delete", 1, nb_delete, kEffects}, {"$nb_current", 2, nb_current},
    {"$global_names", 1, global_names},    {"op", 3, op, kIsoEffects},
    {"$operators", 2, operators},          {"set_random", 1, set_random, kEffects},
};

}  // namespace

std::span<const Builtin> state_builtins() { return kBuiltins; }

}  // namespace dbcall::prolog
