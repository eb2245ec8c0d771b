#include "engine/prolog/machine.hpp"

#include <algorithm>

#include "engine/prolog/running/engine.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {

using prolog::Cell;
using prolog::Procedure;

struct Machine::State {
  State(Symbols& symbols, Operators& operators, Limits& limits, Host& host)
      : engine(symbols, operators, limits, host) {}

  Procedure& definable(PredicateKey key, Position position = kNowhere) {
    Procedure& procedure = database.user(key);
    if (procedure.listing != nullptr && procedure.listing->traits.is_protected) {
      throw Failure("cannot redefine the built-in " + write_key(key, engine.symbols()), position);
    }
    return procedure;
  }

  // The heap reports a limit without knowing whose work it is.
  template <typename Work>
  auto on_behalf_of(PredicateKey key, Work work) {
    try {
      return work();
    } catch (const prolog::LimitReached&) {
      engine.limits().stop(write_key(key, engine.symbols()));
    }
  }

  RelationRef tabulate(const Procedure& procedure) {
    const size_t arity = procedure.key.arity;
    auto rows = std::make_shared<Relation>(arity);
    if (!procedure.clauses) return rows;
    std::vector<Value> row;
    std::vector<Cell> variables;
    for (const prolog::StoredClause* clause : procedure.clauses->in_order()) {
      const prolog::Heap::Scratch scratch(engine);
      row.clear();
      engine.to_values({engine.restore(clause->cells()), arity}, row, variables);
      if (!variables.empty()) return nullptr;
      rows->add(row);
    }
    return rows;
  }

  Clause copy(const Procedure& procedure, const prolog::StoredClause& clause, TermArena& arena) {
    if (const prolog::WrittenClause* source = clause.rule ? clause.rule->source.get() : nullptr) {
      Clause written{arena.copy(source->terms[0]), arena.copy(source->terms[1]), source->variable_count};
      // Interned, the names outlive the clause.
      for (const std::string& name : source->variable_names)
        written.variable_names.push_back(engine.symbols().text(engine.symbols().atom(name)));
      return written;
    }
    return database.as_terms(procedure, clause, arena);
  }

  // The roots of a fact, on the heap.
  Cell* fact_of(Row arguments) {
    std::vector<Cell> variables;
    Cell* roots = engine.allocate(arguments.size() + 1);
    for (size_t i = 0; i < arguments.size(); ++i) roots[i] = engine.from_value(arguments[i], variables);
    roots[arguments.size()] = "true"_atom;
    return roots;
  }

  prolog::StoredClause* find_fact(Procedure* procedure, Row arguments) {
    if (procedure == nullptr || !procedure->clauses) return nullptr;
    const prolog::Heap::Scratch scratch(engine);
    const Cell* roots = fact_of(arguments);
    const auto is_same = [&](Cell left, Cell right) { return engine.compare(left, right) == 0; };
    for (auto at = database.find_clauses(*procedure, roots); at.current != nullptr; at.advance(roots)) {
      const std::span<const Cell> cells = at.current->cells();
      if (at.current->is_flat
              ? std::equal(cells.begin(), cells.end(), roots)
              : at.current->is_fact && std::equal(roots, roots + arguments.size(), engine.restore(cells), is_same))
        return at.current;
    }
    return nullptr;
  }

  // Nothing unless it is a ground fact. The row lasts until the next call.
  std::optional<Row> values_of(const prolog::StoredClause& clause, size_t arity) {
    if (!clause.is_fact) return std::nullopt;
    fact_values.clear();
    if (clause.is_flat) {
      for (const Cell cell : clause.cells().first(arity)) fact_values.push_back(cell.value());
      return fact_values;
    }
    const prolog::Heap::Scratch scratch(engine);
    std::vector<Cell> variables;
    engine.to_values({engine.restore(clause.cells()), arity}, fact_values, variables);
    return variables.empty() ? std::optional<Row>(fact_values) : std::nullopt;
  }

  void erase_facts(Procedure& procedure, Row pattern, const std::function<bool(Row)>& accepts) {
    const prolog::Heap::Scratch scratch(engine);
    std::vector<Cell> variables;
    Cell* roots = engine.allocate(pattern.size());
    for (size_t i = 0; i < pattern.size(); ++i)
      roots[i] = pattern[i].is_variable() ? Cell::reference(roots + i) : engine.from_value(pattern[i], variables);
    const auto matches = [](Value wanted, Value held) { return wanted.is_variable() || wanted == held; };
    for (auto at = database.find_clauses(procedure, roots); at.current != nullptr; at.advance(roots)) {
      const std::optional<Row> fact = values_of(*at.current, pattern.size());
      if (fact && std::ranges::equal(pattern, *fact, matches) && accepts(*fact)) database.erase(procedure, *at.current);
    }
  }

  prolog::Engine engine;
  prolog::Database& database = engine.database();
  std::vector<std::unordered_map<Value, prolog::Engine::Global>> marked_globals;
  std::vector<Value> fact_values;
};

Machine::Machine(Symbols& symbols, Operators& operators, Limits& limits, Host& host)
    : state_(std::make_unique<State>(symbols, operators, limits, host)) {}

Machine::~Machine() = default;

std::optional<LibraryPredicate> Machine::find(PredicateKey key) const {
  const prolog::Catalogue::Entry* entry = state_->database.listing(key);
  return entry != nullptr ? std::optional(entry->traits) : std::nullopt;
}

std::vector<PredicateKey> Machine::keys() const {
  std::vector<PredicateKey> keys;
  for (const prolog::Catalogue::Entry& entry : state_->database.catalogue().entries()) {
    if (!entry.name.starts_with('$')) keys.push_back({state_->engine.symbols().atom(entry.name), entry.arity});
  }
  return keys;
}

void Machine::add_clause(const Clause& clause) {
  Procedure& procedure = state_->definable(clause.head.key(), clause.head.position);
  state_->on_behalf_of(procedure.key, [&] { state_->database.add_clause(procedure, clause); });
}

void Machine::declare_dynamic(PredicateKey key) {
  Procedure& procedure = state_->definable(key);
  procedure.is_dynamic = true;
  state_->database.changed(procedure);
}

void Machine::protect(PredicateKey key) { state_->database.user(key).is_protected = true; }

void Machine::declare_columns(PredicateKey key) { state_->database.declare_columns(state_->definable(key)); }

void Machine::redirect(PredicateKey key, std::optional<PredicateKey> stand_in) {
  Procedure& procedure = state_->definable(key);
  if (procedure.redirection != nullptr) procedure.redirection->stands_for = nullptr;
  procedure.redirection = stand_in ? &state_->database.user(*stand_in) : nullptr;
  if (stand_in) procedure.redirection->stands_for = &procedure;
  state_->database.changed(procedure);
}

void Machine::define_foreign(PredicateKey key, ForeignPredicate predicate) {
  Procedure& procedure = state_->definable(key);
  procedure.foreign = std::make_shared<const ForeignPredicate>(std::move(predicate));
  state_->database.changed(procedure);
}

void Machine::forget(PredicateKey key) {
  if (Procedure* procedure = state_->database.find_user(key)) state_->database.forget(*procedure);
  state_->engine.tidy_if_idle();
}

std::optional<Machine::Definition> Machine::definition(PredicateKey key) const {
  const Procedure* procedure = state_->database.find_user(key);
  if (procedure == nullptr || !(procedure->is_dynamic || procedure->clauses)) return std::nullopt;
  return Definition{procedure->is_dynamic, procedure->rule_count > 0, procedure->version, procedure->rules_version};
}

bool Machine::has_asserted_rules(PredicateKey key) const {
  const Procedure* procedure = state_->database.find_user(key);
  return procedure != nullptr && procedure->has_asserted_rules;
}

bool Machine::any_has_asserted_rules(std::span<const PredicateKey> keys) const {
  return std::ranges::any_of(keys, [&](PredicateKey key) { return has_asserted_rules(key); });
}

std::vector<PredicateKey> Machine::dynamic_predicates() const {
  std::vector<PredicateKey> keys;
  for (const auto* procedure : state_->database.ever_dynamic()) {
    if (procedure->is_dynamic) keys.push_back(procedure->key);
  }
  return keys;
}

RelationRef Machine::ground_facts(PredicateKey key) {
  const std::optional<Definition> defined = definition(key);
  if (!defined || defined->has_rules) return nullptr;
  Procedure& procedure = state_->database.user(key);
  if (!procedure.ground_facts) {
    procedure.ground_facts = state_->on_behalf_of(key, [&] { return state_->tabulate(procedure); });
  }
  return *procedure.ground_facts;
}

std::vector<Clause> Machine::clauses(PredicateKey key, TermArena& arena, Clauses which) {
  std::vector<Clause> copies;
  const Procedure* procedure = state_->database.find_user(key);
  if (procedure == nullptr || !procedure->clauses) return copies;
  for (const prolog::StoredClause* clause : procedure->clauses->in_order()) {
    if (which == Clauses::Rules && clause->is_fact) continue;
    copies.push_back(state_->on_behalf_of(key, [&] { return state_->copy(*procedure, *clause, arena); }));
  }
  return copies;
}

bool Machine::holds_fact(PredicateKey key, Row arguments) {
  return state_->on_behalf_of(key,
                              [&] { return state_->find_fact(state_->database.find_user(key), arguments) != nullptr; });
}

void Machine::add_fact(PredicateKey key, Row arguments) {
  Procedure& procedure = state_->definable(key);
  if (!procedure.is_dynamic) declare_dynamic(key);
  state_->on_behalf_of(key, [&] {
    const prolog::Heap::Scratch scratch(state_->engine);
    state_->database.add_fact(procedure, {state_->fact_of(arguments), arguments.size() + 1}, state_->engine.is_idle());
  });
}

bool Machine::erase_fact(PredicateKey key, Row arguments) {
  Procedure* procedure = state_->database.find_user(key);
  const bool was_held = state_->on_behalf_of(key, [&] {
    prolog::StoredClause* clause = state_->find_fact(procedure, arguments);
    if (clause != nullptr) state_->database.erase(*procedure, *clause);
    return clause != nullptr;
  });
  state_->engine.tidy_if_idle();
  return was_held;
}

void Machine::erase_facts(PredicateKey key, Row pattern, const std::function<bool(Row)>& accepts) {
  Procedure* procedure = state_->database.find_user(key);
  if (procedure == nullptr || !procedure->clauses) return;
  state_->on_behalf_of(key, [&] { state_->erase_facts(*procedure, pattern, accepts); });
  state_->engine.tidy_if_idle();
}

void Machine::listen_to_clauses(ClauseListener listener) { state_->database.listen(std::move(listener)); }

void Machine::mark() {
  for (const auto& entry : state_->marked_globals.emplace_back(state_->engine.globals))
    prolog::pin_all(entry.second.stored, state_->engine.symbols());
  state_->database.mark();
}

void Machine::roll_back_to_mark() {
  for (auto& entry : state_->engine.globals)
    entry.second.stored = std::move(state_->marked_globals.back()[entry.first].stored);
  state_->marked_globals.pop_back();
  state_->database.roll_back_to_mark();
}

void Machine::drop_mark() {
  state_->marked_globals.pop_back();
  state_->database.drop_mark();
}

void Machine::solve_updating(PredicateKey key, Row arguments, UpdateSink& sink,
                             const std::function<bool(Row)>& on_solution) {
  state_->engine.solve_updating(key, arguments, sink, on_solution);
}

void Machine::solve(PredicateKey key, Row arguments, const std::function<bool(Row)>& on_solution) {
  state_->engine.solve(key, arguments, on_solution);
}

bool Machine::solve_within(uint64_t steps, PredicateKey key, Row arguments,
                           const std::function<bool(Row)>& on_solution) {
  return state_->engine.solve_within(steps, key, arguments, on_solution);
}

}  // namespace dbcall
