#include "session/describing/check_text.hpp"

#include <fmt/core.h>

#include "engine/active/asked/asked_answers.hpp"
#include "engine/active/asked/route_runner.hpp"
#include "engine/active/constraints/denial.hpp"
#include "engine/active/queries/prepared_goal.hpp"
#include "engine/active/queries/reads.hpp"
#include "frontend/syntax/writer.hpp"
#include "frontend/updates/row_pattern.hpp"
#include "metaeval/changes/checks.hpp"
#include "metaeval/plan_text.hpp"
#include "session/describing/describing.hpp"

namespace dbcall {
namespace {

using BaseFilter = std::function<bool(const Base&)>;

std::string indented(const std::string& lines) {
  std::string text;
  for (const char c : lines) text += (text.empty() || text.back() == '\n' ? "  " : "") + std::string(1, c);
  return text;
}

// The step as a formula over its inputs, without the copies that only hand values on.
Plan as_formula(const RouteStep& step) {
  Plan plan = step.plan;
  std::vector<Node>& steps = plan.root.children;
  VarSet used(plan.inputs);
  for (size_t i = steps.size(); i-- > 0;) {
    const auto* copy = steps[i].as<op::Compute>();
    if (copy != nullptr && copy->value.is_operand() && !used.has(copy->target)) {
      steps.erase(steps.begin() + static_cast<ptrdiff_t>(i));
    } else {
      used |= mentions(steps[i]);
    }
  }
  plan.outputs = plan.inputs;
  return plan;
}

class CheckPrinter {
 public:
  CheckPrinter(Workspace& workspace, GoalContext& context) : workspace_(workspace), context_(context) {}

  // Empty if it reads none of the bases.
  std::string print(const NamedRule& constraint, const BaseFilter& is_shown) {
    std::string text;
    for (const Denial& denial : denials_of(constraint, context_)) {
      const std::vector<Base> bases = bases_read_by(denial.query, context_);
      if (!is_shown || std::ranges::any_of(bases, is_shown)) text += print(denial, bases, is_shown);
    }
    if (text.empty() && is_shown) return text;
    const SourceMap::Place place = workspace_.texts.place(constraint.position);
    return fmt::format("== Constraint {} ({}:{})\n{}", write_constant(constraint.name, workspace_.symbols), place.file,
                       place.line, text);
  }

 private:
  std::string print(const Denial& denial, std::span<const Base> bases, const BaseFilter& is_shown) {
    const WriteOptions options{.space_after_commas = true, .variable_name = [&](uint32_t v) {
                                 return std::string(denial.query.variable_names[v]);
                               }};
    std::string text =
        "never " + write_term(denial.query.goal, workspace_.symbols, workspace_.operators, options) + "\n\n";
    AskedAnswers answers(context_, denial.query, denial.outputs);
    const std::variant<ChangePlan, Obstacle>& plan = answers.plan(Sign::Inserted);
    if (const auto* obstacle = std::get_if<Obstacle>(&plan)) {
      std::string names;
      for (const Base& base : bases) names += (names.empty() ? "" : ", ") + base_text(base, workspace_.symbols);
      return text + fmt::format("It is checked whole after any change to {}: {}.\n\n", names, obstacle->reason);
    }
    const auto& changes = std::get<ChangePlan>(plan);
    if (changes.checks.empty()) return text + "No change can violate it.\n\n";
    for (const SimplifiedCheck& check : changes.checks) {
      if (is_shown && !is_shown(check.trace.leaf.base)) continue;
      const std::string steps = print(check.trace.route) + print(changes.endings[check.ending]);
      text += fmt::format("Check on {}\n{}\n", key_of(check.trace),
                          indented(steps.empty() ? "Each such row violates it.\n" : steps));
    }
    return text;
  }

  std::string key_of(const Trace& trace) const {
    Symbols& symbols = workspace_.symbols;
    const Leaf& leaf = trace.leaf;
    TermArena arena;
    std::string columns;
    for (size_t i = 0; i < leaf.columns.size(); ++i) {
      columns += i == 0 ? ", columns " : ", ";
      columns += leaf.base.table ? written_name(*leaf.base.table, leaf.columns[i], symbols)
                                 : std::to_string(leaf.columns[i] + 1);
      if (!leaf.operands[i].is_variable())
        columns += " = " + write_term(arena.from_value(leaf.operands[i], symbols), symbols, workspace_.operators);
    }
    return (trace.sign == Sign::Inserted ? "+" : "-") + base_text(leaf.base, symbols) + columns;
  }

  std::string print(const Route& route) {
    std::string text;
    for (const std::shared_ptr<const RouteStep>& step : route.steps) text += print(*step);
    return text;
  }

  std::string print(const RouteStep& step) {
    const char* state = step.moment == Moment::Before ? " in the state before" : "";
    if (step.follows_recursion) {
      const auto& call = *step.plan.root.children[0].as<op::Facts>();
      if (!call.derivation) return {};
      return fmt::format("Derive what may have changed{}:\n{}", state,
                         indented(rules_text(call.derivation->rules, workspace_.symbols, workspace_.operators)));
    }
    std::string text;
    for (const RouteStep::Figures& figures : step.figures) {
      const Total& total = *figures.total;
      text += "Keep these figures, and adjust them by each change:\n" + sql_of(total.over(total.body.root, total.keys));
    }
    const Plan formula = as_formula(step);
    if (formula.root.is_true()) return text;
    const std::vector<PlanLine> lines = plan_lines(formula, workspace_.symbols, workspace_.operators);
    const std::string inputs = lines[0].text.substr(lines[0].text.find(' ') + 1);
    text += fmt::format("{}{}:\n", formula.inputs.empty() ? "Ask" : "Given " + inputs + ", ask",
                        reads_bases(formula.root) ? state : " in memory");
    for (const PlanLine& line : std::span(lines).subspan(2))
      text += std::string(2 * (line.depth - 1), ' ') + line.text + '\n';
    return tables_of(formula.root).empty() ? text : text + sql_of(with_rows(step, nullptr, workspace_.machine));
  }

  std::string sql_of(Plan plan) {
    context_.planner().optimize(plan);
    return indented(statements_text(plan, workspace_));
  }

  Workspace& workspace_;
  GoalContext& context_;
};

std::string checks_text(Workspace& workspace, GoalContext& context, std::optional<Value> name,
                        const BaseFilter& is_shown) {
  std::string text;
  for (const NamedRule& rule : workspace.program.reactions().rules) {
    if (rule.is_constraint() && name.value_or(rule.name) == rule.name)
      text += CheckPrinter(workspace, context).print(rule, is_shown);
  }
  if (text.ends_with("\n\n")) text.pop_back();
  return text;
}

}  // namespace

std::string all_checks_text(Workspace& workspace, GoalContext& context) {
  return checks_text(workspace, context, std::nullopt, {});
}

std::optional<std::string> named_checks_text(Workspace& workspace, GoalContext& context, Term goal) {
  if (!goal.is_constant() || workspace.program.find(goal.key()) != nullptr) return std::nullopt;
  std::string text = checks_text(workspace, context, goal.head, {});
  return text.empty() ? std::nullopt : std::optional(std::move(text));
}

std::string triggered_checks_text(Workspace& workspace, GoalContext& context, const Reach& reach) {
  if (reach.updated.empty()) return {};
  return checks_text(workspace, context, std::nullopt,
                     [&](const Base& base) { return std::ranges::count(reach.updated, base) > 0; });
}

}  // namespace dbcall
