// Names the unbound variable behind an error that nothing caught.
#include <algorithm>

#include "engine/prolog/running/engine.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall::prolog {
namespace {

bool has_variable_at(const WrittenClause& source, Position position) {
  return std::ranges::any_of(source.terms, [&](Term term) { return term.is_variable() && term.position == position; });
}

// A generated clause may hold only a part of the rule that it came from, so every clause with that place counts.
std::vector<std::string> names_around(Position position, const WrittenClause& own, const Database& database) {
  std::vector<std::string> names = own.variable_names;
  if (position == kNowhere) return names;
  for (const auto& procedure : database.user_procedures()) {
    if (procedure->rule_count == 0) continue;
    for (const StoredClause* clause : procedure->clauses->in_order()) {
      const WrittenClause* source = clause->rule ? clause->rule->source.get() : nullptr;
      if (source == nullptr || !has_variable_at(*source, position)) continue;
      names.insert(names.end(), source->variable_names.begin(), source->variable_names.end());
    }
  }
  return names;
}

// The first variable of the aggregate's expressions that is nowhere else in the clause, or else their only one.
std::optional<Term> unbound_in_template(Term goal, const WrittenClause& source) {
  std::vector<Term> variables;
  for (std::vector<const Term*> pending = aggregated_expressions(goal); !pending.empty();) {
    const Term& next = *pending.back();
    pending.pop_back();
    if (next.is_variable()) variables.push_back(next);
    for (const Term& argument : next.arguments()) pending.push_back(&argument);
  }
  std::ranges::sort(variables, {}, &Term::position);
  for (const Term variable : variables) {
    const auto is_same = [&](Term term) { return term.head == variable.head; };
    const auto uses = std::ranges::count_if(variables, is_same);
    if (uses == std::ssize(variables) || uses == std::ranges::count_if(source.terms, is_same)) return variable;
  }
  return std::nullopt;
}

}  // namespace

Problem Engine::describe_unbound(const WrittenClause* source, const Site::Operand& operand) const {
  if (source == nullptr || operand.variable >= source->variable_names.size() ||
      source->variable_names[operand.variable].empty()) {
    return {"a variable in this arithmetic is not bound", operand.position};
  }
  const std::string& name = source->variable_names[operand.variable];
  std::vector<std::string> others = names_around(operand.position, *source, database_);
  std::erase_if(others, [&](const std::string& other) { return other == name || other == "_" || other.empty(); });
  const std::string nearest = nearest_name(name, others);
  return {name + " is not bound here", operand.position, nearest.empty() ? "" : "Did you mean " + nearest + "?"};
}

Problem Engine::describe_unbound_aggregate() const {
  Problem problem{"a variable in the template of this aggregate is not bound"};
  each_site([&](const Site* site) {
    if (site == nullptr || site->position == kNowhere) return site != nullptr;
    const WrittenClause* source = site->code->source.get();
    if (source == nullptr) return false;
    for (const Term goal : source->terms) {
      if (goal.position != site->position) continue;
      if (const std::optional<Term> variable = unbound_in_template(goal, *source)) {
        problem = describe_unbound(source, {variable->head.index(), variable->position});
      }
    }
    return false;
  });
  return problem;
}

}  // namespace dbcall::prolog
