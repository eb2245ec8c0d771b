#include "session/why/rules/rulebook.hpp"

#include <algorithm>

#include "frontend/analysis/asking.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/updates/requests.hpp"
#include "session/why/rules/meta_calls.hpp"

namespace dbcall::why {
namespace {

// The library's goals with "effects" that only look, raise an error, or remember what they were told.
bool is_harmless(std::string_view name) {
  static constexpr std::string_view kNames[] = {"ask",      "clause",  "throw",     "nb_getval",       "nb_current",
                                                "b_getval", "must_be", "assertion", "normalize_space", "today"};
  return std::ranges::count(kNames, name) > 0 || name.ends_with("_error") || name.starts_with("current_") ||
         name == "predicate_property";
}

bool mentions(Term term, uint32_t variable) { return std::ranges::count(variables_of(term), variable) > 0; }

}  // namespace

Body& Rulebook::add(Term head, Term goal, uint32_t variable_count, std::span<const std::string_view> names) {
  return bodies_.emplace_back(body_of(head, goal, variable_count, names, context_.resolver(), arena_));
}

const std::vector<const Body*>& Rulebook::clauses(PredicateKey key) {
  const auto [entry, is_new] = clauses_.try_emplace(key);
  if (!is_new) return entry->second;
  Machine& machine = context_.runtime().machine;
  const Predicate* predicate = context_.resolver().predicate(key);
  const auto definition = machine.definition(key);
  const bool is_stored = predicate == nullptr || (definition && definition->is_dynamic);
  for (Clause clause : is_stored ? machine.clauses(key, arena_, Machine::Clauses::All) : predicate->clauses) {
    if (is_stored) context_.resolver().linker().link(clause, arena_);
    Body& body = add(clause.head, clause.body, clause.variable_count, clause.variable_names);
    body.is_clause = true;
    if (is_stored && body.parts.empty()) body.position = place_of_fact(to_value(clause.head, symbols_));
    entry->second.push_back(&body);
  }
  return entry->second;
}

std::optional<std::vector<Instance>> Rulebook::starts(Value call) {
  std::vector<Instance> found;
  const Resolver& resolver = context_.resolver();
  TermArena arena;
  const PredicateKey key = key_of(call, symbols_);
  if (is_defined(key)) {
    for (const Body* body : clauses(key)) {
      if (auto bindings = unified(free_arguments(body->width), body->head, call, symbols_))
        found.push_back({body, std::move(*bindings)});
    }
    return found;
  }
  Clause made_now{Term::leaf("true"_atom), arena.from_value(call, symbols_),
                  tabling::variable_count({&call, 1}, symbols_)};
  const bool is_whole = is_control(key) || resolver.plain_table_goal(made_now.body);
  std::optional<Value> called = is_whole ? call : called_by(call, symbols_);
  const bool is_labelled = key == PredicateKey{":"_atom, 2};
  if ((!called || is_labelled) && resolver.linker().link(made_now, arena)) {
    called = to_value(made_now.body, symbols_);
  } else if (is_labelled && !is_whole && made_now.body[0].head != symbols_.atom("user")) {
    return std::nullopt;
  }
  if (!called) return std::nullopt;
  Bindings bindings{call};
  const Term shape = without_values(arena.from_value(*called, symbols_), bindings, resolver, arena);
  const Body*& body = called_[to_value(shape, symbols_)];
  if (body == nullptr) {
    Body& made = add(Term::variable(0), arena_.copy(shape), static_cast<uint32_t>(bindings.size()), {});
    made.is_made = true;
    body = &made;
  }
  for (uint32_t v = tabling::variable_count(bindings, symbols_); bindings.size() < body->width; ++v)
    bindings.push_back(Value::variable(v));
  found.push_back({body, std::move(bindings)});
  return found;
}

bool Rulebook::is_defined(PredicateKey key) const {
  // A predicate in C++ has a rule that says nothing to users.
  if (context_.resolver().library().find(key).value_or(LibraryPredicate()).is_protected) return false;
  return context_.resolver().program().find(key) != nullptr || context_.runtime().machine.definition(key);
}

bool Rulebook::has_only_facts(PredicateKey key) {
  return tabling(key) == nullptr && context_.runtime().machine.ground_facts(key) != nullptr;
}

Position Rulebook::place_of_fact(Value fact) {
  const PredicateKey key = key_of(fact, symbols_);
  const auto [entry, is_new] = written_facts_.try_emplace(key);
  if (const Predicate* predicate = context_.resolver().program().find(key); is_new && predicate != nullptr) {
    for (const Clause& clause : predicate->clauses) {
      if (clause.is_fact()) entry->second.emplace(to_value(clause.head, symbols_), clause.head.position);
    }
  }
  const auto found = entry->second.find(fact);
  return found != entry->second.end() ? found->second : kNowhere;
}

const Tabling* Rulebook::tabling(PredicateKey key) const {
  const Predicate* predicate = context_.resolver().program().find(key);
  return predicate != nullptr && predicate->tabling ? &*predicate->tabling : nullptr;
}

Value Rulebook::without_modes(Value call) const {
  const Tabling* declared = tabling(key_of(call, symbols_));
  if (declared == nullptr || declared->modes.empty()) return call;
  tabling::Tuple arguments(symbols_.arguments(call).begin(), symbols_.arguments(call).end());
  uint32_t unused = tabling::variable_count(arguments, symbols_);
  for (size_t i = 0; i < arguments.size(); ++i) {
    if (declared->modes[i].kind != Tabling::Mode::Kind::Index) arguments[i] = Value::variable(unused++);
  }
  return canonical(symbols_.compound(symbols_.name(call), arguments), symbols_);
}

// Any term in it may be called, so it errs towards yes.
bool Rulebook::has_lasting_effects(Term term) const {
  const Resolver& resolver = context_.resolver();
  for (std::vector<Term> pending{term}; !pending.empty();) {
    const Term next = pending.back();
    pending.pop_back();
    if (!next.is_callable() || is_ask(next.key(), symbols_)) continue;
    if (next.head == "$eval"_atom) return true;
    const bool is_number = next.arity == 1 && !next[0].is_callable() && is_function(next, symbols_);
    if (!is_number && is_request(next) && resolver.program().find(next.key()) == nullptr) return true;
    for (const PredicateKey key : {next.key(), PredicateKey{next.head, next.arity + 1}}) {
      const auto library = resolver.program().find(key) == nullptr ? resolver.library().find(key) : std::nullopt;
      if (library && library->has_effects && next.head != kListCell && !is_harmless(symbols_.text(next.head)))
        return true;
    }
    pending.insert(pending.end(), next.arguments().begin() + (is_column_form(next) ? 1 : 0), next.arguments().end());
  }
  return false;
}

bool Rulebook::is_repeatable(Term goal) {
  const auto [entry, is_new] = repeatable_.try_emplace(to_value(goal, symbols_), true);
  if (!is_new) return entry->second;
  CallGraph& graph = context_.graph();
  Machine& machine = context_.runtime().machine;
  const Traits traits = graph.traits(goal);
  const bool may_call_anything = traits.calls_unknown || machine.any_has_asserted_rules(traits.dynamic_predicates);
  if (traits.updates) return entry->second = false;
  if (!traits.has_other_effects && !may_call_anything) return true;
  std::vector<Term> terms{goal};
  TermArena arena;
  for (const Predicate* predicate : (may_call_anything ? graph.reach_of_all_rules() : graph.reach(goal)).predicates) {
    for (const Clause& clause : predicate->clauses) terms.push_back(clause.body);
    if (predicate->tabling && predicate->tabling->merge) terms.push_back(*predicate->tabling->merge);
  }
  for (const PredicateKey key : may_call_anything ? machine.dynamic_predicates() : std::vector<PredicateKey>()) {
    for (const Clause& clause : machine.clauses(key, arena, Machine::Clauses::Rules)) terms.push_back(clause.body);
  }
  return entry->second = std::ranges::none_of(terms, [&](Term term) { return has_lasting_effects(term); });
}

bool Rulebook::only_selects(Term goal, uint32_t variable, size_t depth) {
  constexpr size_t kDeepest = 100;
  const std::vector<Term> goals = conjuncts_of(goal);
  const auto first = std::ranges::find_if(goals, [&](Term next) { return mentions(next, variable); });
  if (first == goals.end()) return true;
  goal = *first;
  if (depth > kDeepest || !goal.is_callable()) return false;
  const auto inner = [&](Term part) { return only_selects(part, variable, depth + 1); };
  if (goal.is(";"_atom, 2)) return inner(goal[0]) && inner(goal[1]);
  if (goal.is("->"_atom, 2) || goal.is("*->"_atom, 2)) return !mentions(goal[0], variable) && inner(goal[1]);
  if (context_.resolver().plain_table_goal(goal)) return true;
  if (const Predicate* predicate = context_.resolver().predicate(goal.key())) {
    for (size_t i = 0; i < goal.arity; ++i) {
      if (mentions(goal[i], variable) && !argument_selects(*predicate, i, depth + 1)) return false;
    }
    return true;
  }
  if (goal.is("order_by"_atom, 2) || goal.is("distinct"_atom, 1)) return inner(goal.arguments().back());
  for (const Value name : {"="_atom, "is"_atom, "member"_atom, "between"_atom, "findall"_atom, "bagof"_atom,
                           "setof"_atom, "aggregate"_atom, "aggregate_all"_atom}) {
    if (goal.head == name) return std::ranges::count(bindable_variables(goal), variable) > 0;
  }
  return false;
}

bool Rulebook::depends_on_call(Value call) {
  const Predicate* predicate = context_.resolver().predicate(key_of(call, symbols_));
  for (size_t i = 0; predicate != nullptr && i < predicate->key.arity; ++i) {
    if (!symbols_.is_ground(symbols_.arguments(call)[i]) && !argument_selects(*predicate, i, 0)) return true;
  }
  return false;
}

bool Rulebook::argument_selects(const Predicate& predicate, size_t argument, size_t depth) {
  if (context_.graph().evaluation(predicate.key) != Evaluation::TopDown || has_only_facts(predicate.key)) return true;
  const auto [entry, is_new] = selecting_.try_emplace({&predicate, argument}, true);
  if (!is_new) return entry->second;
  return entry->second = std::ranges::all_of(predicate.clauses, [&](const Clause& clause) {
           return !cuts_clause(clause.body) &&
                  std::ranges::all_of(variables_of(clause.head[argument]),
                                      [&](uint32_t v) { return only_selects(clause.body, v, depth); });
         });
}

}  // namespace dbcall::why
