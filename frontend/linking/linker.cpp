#include "frontend/linking/linker.hpp"

#include <algorithm>

#include "core/labels.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/nested_goals.hpp"
#include "frontend/resolving/resolver.hpp"

namespace dbcall {
namespace {

std::optional<Term> home_of(Term head, Symbols& symbols) {
  const std::optional<LabelledName> parts = split_label(symbols.text(head.head));
  return parts ? std::optional(Term::leaf(symbols.atom(parts->label), head.position)) : std::nullopt;
}

// The head of a rule, or what a goal may answer with.
Term wanted_of(const Clause& clause, TermArena& arena) {
  if (!clause.head.is("true"_atom, 0)) return clause.head;
  std::vector<Term> variables;
  for (const Term goal : conjuncts_of(clause.body)) {
    for (const uint32_t v : bindable_variables(goal)) {
      if (v >= clause.variable_names.size() || !clause.variable_names[v].starts_with('_'))
        variables.push_back(Term::variable(v));
    }
  }
  return arena.list(variables);
}

}  // namespace

Linker::Linker(const Resolver& resolver, const SourceSet& sources, SchemaIndex& index)
    : program_(resolver.program()), library_(resolver.library()), databases_(resolver, sources, index) {}

bool Linker::link(Clause& clause, TermArena& arena) {
  if (clause.is_fact()) return false;
  const std::optional<Term> home = home_of(clause.head, databases_.symbols());
  TermArena scratch;
  const LinkScope trial{scratch, [] { return Term::variable(0); }, clause.variable_names};
  if (!needs_linking({clause.body, home}, databases_, trial)) return false;
  const LinkScope scope{arena, [&] { return Term::variable(clause.variable_count++, clause.head.position); },
                        clause.variable_names};
  clause.body = linked_throughout({clause.body, home}, databases_, scope, wanted_of(clause, scratch));
  clause.variable_names.resize(clause.variable_count, "_");
  return has_linked_ = true;
}

const Predicate* Linker::predicate(PredicateKey key) {
  const Predicate* written = program_.find(key);
  if (written == nullptr) return nullptr;
  if (const auto known = linked_.find(key); known != linked_.end())
    return known->second ? known->second.get() : written;
  std::unique_ptr<Predicate> copy;
  const auto own = [&]() -> Predicate& {
    if (!copy) copy = std::make_unique<Predicate>(*written);
    copy->is_linked = true;
    return *copy;
  };
  const std::optional<Term> home = home_of(Term::leaf(key.name, position_of(*written)), databases_.symbols());
  for (size_t i = 0; i < written->clauses.size(); ++i) {
    if (written->clauses[i].is_fact()) continue;
    Clause clause = written->clauses[i];
    if (link(clause)) own().clauses[i] = std::move(clause);
  }
  if (std::optional<Tabling> tabling = written->tabling; tabling && tabling->merge && home) {
    const LinkScope scope = scope_of(*tabling->merge, arena_);
    tabling->merge =
        GoalLinker(databases_, library_, scope).link_closure({*tabling->merge, home}, 3).value_or(*tabling->merge);
    own().tabling = std::move(tabling);
  }
  const auto& kept = linked_[key] = std::move(copy);
  return kept ? kept.get() : written;
}

std::optional<Term> Linker::link_goal(Term goal, const LinkScope& scope) {
  const std::optional<GoalLinker::Goal> linked = GoalLinker(databases_, library_, scope).link({goal});
  if (!linked) return std::nullopt;
  has_linked_ = true;
  return linked_throughout(*linked, databases_, scope);
}

LinkScope scope_of(Term goal, TermArena& arena, std::span<const std::string_view> variable_names) {
  return {arena,
          [goal, next = uint32_t{0}]() mutable {
            if (next == 0) {
              for (const uint32_t number : variables_of(goal)) next = std::max(next, number + 1);
            }
            return Term::variable(next++, goal.position);
          },
          variable_names};
}

Clause with_label_in_body(const Clause& clause, const Library& library, TermArena& arena, Symbols& symbols) {
  Clause result = clause;
  const std::optional<Term> home = home_of(clause.head, symbols);
  if (!home) return result;
  result.body = arena.copy(clause.body);
  for (std::vector<Term*> pending{&result.body}; !pending.empty();) {
    Term& goal = *pending.back();
    pending.pop_back();
    if (is_control(goal.key())) {
      for (const Term& part : goal.arguments()) pending.push_back(&writable(part));
      continue;
    }
    const std::optional<LibraryPredicate> known = goal.is_callable() ? library.find(goal.key()) : std::nullopt;
    const bool is_plain =
        known && known->is_protected && known->meta_arguments.empty() && !changes_clause(goal, symbols);
    if (!is_plain && !is_cut(goal) && !goal.is(":"_atom, 2)) goal = called_in(*home, goal, arena);
  }
  return result;
}

}  // namespace dbcall
