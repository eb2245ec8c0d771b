#include "engine/active/rules/rule.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/active/queries/reads.hpp"
#include "engine/active/rules/ranking.hpp"
#include "frontend/analysis/body_flow.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/syntax/writer.hpp"
#include "frontend/updates/row_pattern.hpp"
#include "metaeval/var_set.hpp"

namespace dbcall::firing {
namespace {

// Each occurrence, from left to right.
std::vector<Term> variables_in(Term term) {
  std::vector<Term> found;
  for_each_part(term, [&](Term part) {
    if (part.is_variable()) found.push_back(part);
  });
  return found;
}

VarSet bindable_by(const Query& query) {
  VariableSet set(query.variable_names.size());
  follow_body(query.goal, AfterBranches::InAny, set, [](Term goal, VariableSet& bound) {
    if (is_test(goal)) return;
    for (const uint32_t v : bindable_variables(goal)) bound[v] = true;
  });
  VarSet bindable;
  for (uint32_t v = 0; v < set.size(); ++v) {
    if (set[v]) bindable.add(v);
  }
  return bindable;
}

class RuleCompiler {
 public:
  RuleCompiler(const NamedRule& written, Reasoner& reasoner)
      : written_(written),
        reasoner_(reasoner),
        rule_{.name = name_of(written, reasoner.runtime().symbols),
              .position = written.position,
              .priority = written.priority,
              .coupling = written.coupling,
              .variable_names = written.variable_names} {}

  Rule compile() && {
    if (written_.kind == NamedRule::Kind::Event)
      rule_.event = read_event(written_, rule_.variable_names, *rule_.arena, reasoner_);
    compile_condition();
    rule_.action = action(written_.action);
    if (written_.otherwise) rule_.otherwise = action(*written_.otherwise);
    rule_.specificity = specificity_of(rule_.event, written_.condition);
    return std::move(rule_);
  }

 private:
  Query linked(Term goal) {
    return reasoner_.linked(
        {goal.is("true"_atom, 0) ? goal : written_.at_home(goal, *rule_.arena), rule_.variable_names}, *rule_.arena);
  }

  VarSet shown_or_used_by(std::initializer_list<Term> goals) const {
    VarSet variables;
    for (uint32_t v = 0; v < written_.variable_names.size(); ++v) {
      if (is_shown(written_.variable_names[v])) variables.add(v);
    }
    for (const Term goal : goals) variables.add(variables_of(goal));
    return variables;
  }

  void compile_condition() {
    const Term otherwise = written_.otherwise.value_or(written_.action);
    const VarSet given = rule_.event ? VarSet(rule_.event->bound) : VarSet();
    const Query query = linked(written_.condition);
    if (reasoner_.graph().traits(query.goal).updates) {
      throw Failure(fmt::format("the condition of {} asks for an update", rule_.name), written_.condition.position,
                    "A condition may only read. Events go after `on`, and updates after `then`.");
    }
    rule_.condition = {query, (given & shown_or_used_by({written_.condition, written_.action})).list(),
                       ((bindable_by(query) - given) & shown_or_used_by({written_.action, otherwise})).list()};
    if (!query.goal.is("true"_atom, 0)) rule_.condition.reads = bases_read_by(query, reasoner_);
    rule_.variables = rule_.condition.inputs;
    std::ranges::copy(rule_.condition.outputs, std::back_inserter(rule_.variables));
    for (const Term goal : {written_.condition, written_.action}) require_every_branch(goal, given);
  }

  void require_every_branch(Term goal, const VarSet& given) const {
    const VarSet of_some = VarSet(variables_of(written_.event)) - given;
    for (const Term variable : variables_in(goal)) {
      if (!of_some.has(variable.head.index())) continue;
      throw Failure(fmt::format("{} is unbound here: only some alternatives of the event give it a value",
                                rule_.variable_names[variable.head.index()]),
                    variable.position, "Use it in each alternative, or write a rule for each.");
    }
  }

  Query action(Term goal) {
    require_values(goal);
    Query query = linked(goal);
    if (!query.goal.is("true"_atom, 0)) reasoner_.checked_reach(query);
    return query;
  }

  // The variables that must have a value by the end of a proof. Nothing if the goal may itself bind them.
  std::optional<std::vector<Term>> needed_by(Term goal) const {
    if (reasoner_.resolver().program().find(goal.key()) != nullptr) return std::nullopt;
    if (goal.is("raise"_atom, 1) && reasoner_.graph().traits(goal).updates) return variables_in(goal);
    const std::optional<UpdateGoal> update = as_update(goal, *rule_.arena);
    if (!update || !reasoner_.graph().traits(goal).updates) return std::nullopt;
    const bool has_label = update->row.is(":"_atom, 2);
    if (has_label && update->row[0].is_variable()) return std::nullopt;
    std::vector<Term> needed = variables_in(update->row);
    if (update->kind != UpdateGoal::Kind::Insert)
      std::erase_if(needed, [&](Term variable) { return !is_shown(rule_.variable_names[variable.head.index()]); });
    if (update->kind == UpdateGoal::Kind::Modify)
      std::ranges::copy(variables_in(update->assignments), std::back_inserter(needed));
    return needed;
  }

  void require_values(Term action) const {
    VarSet bound(rule_.variables);
    std::vector<Term> needed;
    for (std::vector<Term> pending{action}; !pending.empty();) {
      const Term goal = pending.back();
      pending.pop_back();
      if (is_control(goal.key()) || goal.is("forall"_atom, 2)) {
        pending.insert(pending.end(), goal.arguments().rbegin(), goal.arguments().rend());
      } else if (const std::optional<std::vector<Term>> own = needed_by(goal)) {
        needed.insert(needed.end(), own->begin(), own->end());
      } else {
        bound.add(variables_of(goal));
      }
    }
    for (const Term variable : needed) {
      if (bound.has(variable.head.index())) continue;
      const std::string_view name = rule_.variable_names[variable.head.index()];
      std::vector<std::string> others;
      for (const uint32_t v : bound.list()) others.emplace_back(rule_.variable_names[v]);
      const std::string nearest = is_shown(name) ? nearest_name(name, others) : "";
      throw Failure(
          fmt::format("{} is unbound in this action: nothing in the rule {} gives it a value", name, rule_.name),
          variable.position,
          nearest.empty() ? "Bind it outside any negation or aggregate." : "Did you mean " + nearest + "?");
    }
  }

  const NamedRule& written_;
  Reasoner& reasoner_;
  Rule rule_;
};

}  // namespace

std::string name_of(const NamedRule& rule, const Symbols& symbols) {
  return (rule.home ? write_constant(*rule.home, symbols) + ":" : "") + write_constant(rule.name, symbols);
}

Rule compiled(const NamedRule& written, Reasoner& reasoner) { return RuleCompiler(written, reasoner).compile(); }

std::vector<Rule> compiled_rules(Reasoner& reasoner) {
  const Reactions& reactions = reasoner.resolver().program().reactions();
  std::vector<Rule> rules;
  for (const NamedRule& written : reactions.rules) {
    if (!is_active(written)) continue;
    rules.push_back(compiled(written, reasoner));
    rules.back().number = rules.size() - 1;
  }
  assign_ranks(rules, reactions.strategy);
  return rules;
}

}  // namespace dbcall::firing
