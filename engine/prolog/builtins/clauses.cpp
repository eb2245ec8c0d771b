// Adding, removing and listing predicates.
#include "core/ceilings.hpp"
#include "core/labels.hpp"
#include "engine/prolog/builtins/registry.hpp"
#include "engine/prolog/running/engine.hpp"
#include "engine/prolog/terms/temporaries.hpp"
#include "frontend/loading/named_rule_syntax.hpp"
#include "frontend/syntax/operators.hpp"

namespace dbcall::prolog {
namespace {

// As a fact of @/2 it would look accepted, and never act. A program with its own operator @ means such a fact.
void refuse_named_rule(Context& c, Cell clause) {
  if (clause.is(":"_atom, 2)) clause = clause[1];
  if (!clause.is("@"_atom, 2) || !clause[1].is_callable() || !is_named_rule_body(clause[1].key())) return;
  if (const std::optional<Operator> op = c.operators().infix("@"_atom); op && op->is_keyword) {
    throw Failure("a named rule cannot be asserted", Engine::of(c).position(),
                  "Write it in a rule file, and consult that.");
  }
}

bool assert_clause(Context& c, Arguments a, bool first) {
  Engine& engine = Engine::of(c);
  refuse_named_rule(c, a[0]);
  const Cell clause = engine.with_label_in_name(a[0]);
  const bool is_rule = clause.is(":-"_atom, 2);
  const Cell head = engine.callable_of(is_rule ? engine.with_label_in_name(clause[0]) : clause);
  Cell body = is_rule ? clause[1] : "true"_atom;
  if (body.is_variable()) body = c.make("call"_atom, {body});
  if (is_rule) require_body(c, body);
  Procedure& procedure = engine.dynamic_procedure(head.key());
  const Heap::Scratch scratch(c);
  const size_t arity = head.arity();
  Cell* roots = c.allocate(arity + 1);
  for (size_t i = 0; i < arity; ++i) roots[i] = head[i];
  roots[arity] = body;
  engine.database().add_clause(procedure, {roots, arity + 1}, first);
  return true;
}

bool asserta(Context& c, Arguments a) { return assert_clause(c, a, true); }
bool assertz(Context& c, Arguments a) { return assert_clause(c, a, false); }

bool retractall(Context& c, Arguments a) {
  Engine::of(c).retract_all(a[0]);
  return true;
}

// The procedure that Name/Arity or Name//Arity names, which rules may define.
Procedure& indicated(Context& c, Cell indicator) {
  Engine& engine = Engine::of(c);
  indicator = engine.with_label_in_name(indicator);
  const bool is_grammar = indicator.is("//"_atom, 2);
  if (!is_grammar && !indicator.is("/"_atom, 2)) c.type_error("predicate_indicator", indicator);
  const Cell name = engine.with_label_in_name(indicator[0]);
  c.atom_of(name);
  const size_t arity = c.natural_of(indicator[1]) + (is_grammar ? 2 : 0);
  if (arity > ceiling::kDeclaredArity) c.representation_error("max_arity");
  Procedure& procedure = engine.database().user({name.value(), static_cast<uint32_t>(arity)});
  if (procedure.foreign || procedure.is_protected ||
      (procedure.listing != nullptr && procedure.listing->traits.is_protected)) {
    c.permission_error("modify", "static_procedure", indicator);
  }
  return procedure;
}

bool declare_dynamic(Context& c, Arguments a) {
  Procedure& procedure = indicated(c, a[0]);
  procedure.is_dynamic = true;
  Engine::of(c).database().changed(procedure);
  return true;
}

bool abolish(Context& c, Arguments a) {
  Procedure& procedure = indicated(c, a[0]);
  if (procedure.is_defined() && !procedure.is_dynamic) c.permission_error("modify", "static_procedure", a[0]);
  Database& database = Engine::of(c).database();
  if (procedure.clauses) {
    for (StoredClause* clause : procedure.clauses->in_order()) database.erase(procedure, *clause);
  }
  if (Procedure* stand_in = std::exchange(procedure.redirection, nullptr)) stand_in->stands_for = nullptr;
  database.forget(procedure);
  procedure.is_dynamic = false;
  return true;
}

// '$user_predicates'(?Name, ?Arity, -Indicators)
bool user_predicates(Context& c, Arguments a) {
  const Database& database = Engine::of(c).database();
  std::vector<Cell> found;
  const auto add = [&](const Procedure* procedure) {
    if (procedure == nullptr || !(procedure->is_dynamic || procedure->clauses)) return;
    if (a[0].is_variable() ? !c.symbols().text(procedure->key.name).starts_with('$') : a[0] == procedure->key.name) {
      found.push_back(c.indicator(procedure->key));
    }
  };
  if (a[0].is_text() && a[1].is_small_integer()) {
    add(database.find_user({a[0].value(), static_cast<uint32_t>(a[1].as_small_integer())}));
  } else {
    for (const auto& procedure : database.user_procedures()) add(procedure.get());
  }
  return c.unify(a[2], c.list(found));
}

// '$labelled_name'(?Label, ?Name, ?Labelled), where either the last or the first two are given.
bool label_name(Context& c, Arguments a) {
  if (a[2].is_variable()) {
    const bool is_module = is_library_module(c.atom_of(a[0]));
    c.atom_of(a[1]);
    return c.unify(a[2], is_module ? a[1] : Cell(labelled_name(a[0].value(), a[1].value(), c.symbols())));
  }
  const std::optional<LabelledName> parts = split_label(c.atom_of(a[2]));
  return parts && c.unify(a[0], c.atom(parts->label)) && c.unify(a[1], c.atom(parts->name));
}

bool predicate_properties(Context& c, Arguments a) {
  Engine& engine = Engine::of(c);
  const Cell head = engine.with_label_in_name(a[0]);
  if (!head.is_callable()) return false;
  const Procedure* procedure = engine.database().find_user(head.key());
  const Catalogue::Entry* listed = engine.database().listing(head.key());
  std::vector<Cell> properties{c.atom("defined"), c.atom("visible")};
  if (procedure != nullptr && procedure->is_defined()) {
    const auto count = [&](std::string_view name, size_t number) {
      properties.push_back(c.make(name, {Cell::integer(static_cast<int64_t>(number))}));
    };
    properties.push_back(c.atom(procedure->is_dynamic ? "dynamic" : "static"));
    count("number_of_clauses", procedure->clauses ? procedure->clauses->size() : 0);
    count("number_of_rules", procedure->rule_count);
  } else if (listed != nullptr) {
    properties.insert(properties.end(), {c.atom("static"), c.atom("built_in"), c.atom("system")});
  } else {
    return false;
  }
  return c.unify(a[1], c.list(properties));
}

bool consult(Context& c, Arguments a) {
  const std::string path(c.atom_of(a[0]));
  const Temporaries outside(c.symbols(), false);
  c.host().consult(path);
  return true;
}

bool abolish_all_tables(Context& c, Arguments /*arguments*/) {
  c.host().abolish_tables();
  return true;
}

constexpr Builtin kBuiltins[] = {
    {"abolish_all_tables", 0, abolish_all_tables, kEffects},
    {"assert", 1, assertz, kEffects},
    {"assertz", 1, assertz, kIsoEffects},
    {"asserta", 1, asserta, kIsoEffects},
    {"retractall", 1, retractall, kIsoEffects},
    {"abolish", 1, abolish, kIsoEffects},
    {"$declare_dynamic", 1, declare_dynamic},
    {"$user_predicates", 3, user_predicates},
    {"$labelled_name", 3, label_name},
    {"$predicate_properties", 2, predicate_properties},
    {"$consult", 1, consult},
};

}  // namespace

std::span<const Builtin> database_builtins() { return kBuiltins; }

}  // namespace dbcall::prolog
