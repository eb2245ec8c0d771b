#include "session/describing/describing.hpp"

#include <fmt/core.h>

#include "frontend/checks/lint.hpp"
#include "frontend/updates/row_pattern.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/crossing/crossing.hpp"
#include "metaeval/placement.hpp"
#include "metaeval/plan_text.hpp"
#include "session/answering/answering.hpp"
#include "session/describing/check_text.hpp"
#include "session/describing/derivation_text.hpp"
#include "sqlgen/translate.hpp"

namespace dbcall {
namespace {

// Names in it come from users, and must not end the comment.
std::string comment(std::string text) {
  std::ranges::replace_if(
      text, [](char c) { return static_cast<unsigned char>(c) < ' '; }, ' ');
  return "-- " + text + "\n";
}

std::string place_of(Position position, const Workspace& workspace) {
  if (position == kNowhere) return {};
  const SourceMap::Place place = workspace.texts.place(position);
  return fmt::format("{}:{}", place.file, place.line);
}

// Where a step of a fixpoint stands if it is read whole, and not a frontier at a time.
Scope as_bulk_read(const Node& step, const Scope& scope) {
  const VarSet keys = inputs_of(step, scope.bound);
  if (!std::ranges::all_of(keys.list(), [&](Var v) { return generates(step, v); })) return scope;
  return {{}, scope.live | keys, scope.counts};
}

// The statements of a plan, as the source's own shell can run them.
class StatementPrinter {
 public:
  StatementPrinter(const Plan& plan, Workspace& workspace) : plan_(plan), workspace_(workspace) {}

  std::string print() {
    visit(plan_.root, root_scope(plan_));
    if (statements_.empty()) return comment("No statement is needed: the goal is answered without reading a table.");
    std::string text;
    if (!is_whole_) text = comment("dbcall does the rest of this goal in memory: see `dbcall explain`.");
    if (has_local_fixpoint_) text += comment("A fixpoint asks a large table for only the keys that it has reached.");
    for (const std::string& statement : statements_) text += statement;
    return text;
  }

  auto by_node() && {
    visit(plan_.root, root_scope(plan_));
    return std::move(by_node_);
  }

 private:
  void visit(const Node& node, const Scope& scope) {
    if (!is_split_) owner_ = &node;
    const auto* facts = node.as<op::Facts>();
    if (facts != nullptr && facts->derivation && derivations_.insert(facts->derivation.get()).second) {
      const Derivation& derivation = *facts->derivation;
      if (derivation.site != Derivation::Site::Source || !add(around(op::Sql{derivation.source}, node), scope))
        visit(derivation.in_memory);
      has_local_fixpoint_ |= derivation.site == Derivation::Site::Memory && !derivation.is_shared_rule;
    }
    if (is_statement(node)) {
      if (node.is<op::Sql>()) add_inner_statements(node.children[0], scope);
      owner_ = is_split_ ? owner_ : &node;
      if (add(node, scope) || !node.is<op::Sql>()) return;
      const bool was_split = std::exchange(is_split_, true);
      visit(split_statement(node), scope);
      is_split_ = was_split;
      return;
    }
    const std::vector<Scope> scopes = child_scopes(node, scope);
    for (size_t i = 0; i < scopes.size(); ++i) visit(node.children[i], scopes[i]);
  }

  void add_inner_statements(const Node& node, const Scope& scope) {
    const std::vector<Scope> scopes = child_scopes(node, scope);
    if (!node.is<op::Sql>()) {
      for (size_t i = 0; i < scopes.size(); ++i) add_inner_statements(node.children[i], scopes[i]);
      return;
    }
    const Scope whole{{}, scope.live | inputs_of(node, scope.bound), scope.counts && !body_of(node).is<op::Exists>()};
    add_inner_statements(whole_body_of(node), whole);
    if (!is_split_) owner_ = &node;
    add(around(node.op, whole_body_of(node)), whole);
  }

  void visit(const RuleSet& set) {
    for (const Rule& rule : set.rules) {
      const Plan* caller = std::exchange(current_, &rule.body);
      const bool counts = set.relations[rule.relation].keeps == DerivedRelation::Keeps::Proofs;
      const std::vector<Scope> scopes = child_scopes(rule.body.root, {{}, variables_in(rule.head), counts});
      for (size_t i = 0; i < scopes.size(); ++i) visit(rule.steps()[i], as_bulk_read(rule.steps()[i], scopes[i]));
      current_ = caller;
    }
  }

  bool add(const Node& node, const Scope& scope) {
    const bool whole = &node == &plan_.root;
    const Catalog& source = source_of(node);
    SqlRequest request{.node = body_of(node),
                       .source = source,
                       .inputs = inputs_of(node, scope.bound).list(),
                       .outputs = whole ? plan_.outputs : outputs_of(node, scope).list(),
                       .order = whole ? plan_.order : std::vector<SortKey>(),
                       .distinct = !scope.counts,
                       .style = SqlStyle::Printed};
    for (const Var v : request.outputs)
      request.output_names.push_back(current_->names[v].empty() ? "_" : current_->names[v]);
    const auto translation = translate(request, workspace_.symbols);
    if (!translation) return false;
    std::string& text = statements_.emplace_back();
    if (workspace_.sources.size() > 1) text += comment("In " + source.name());
    if (translation->approximate)
      text += comment("SQLite computes this in floating point, so it may round differently from dbcall.");
    text += translation->statement.text + ";\n";
    by_node_[owner_].push_back({&source, translation->statement.text});
    is_whole_ = whole;
    return true;
  }

  const Plan& plan_;
  const Plan* current_ = &plan_;  // or the body of a derivation's rule
  std::set<const Derivation*> derivations_;
  Workspace& workspace_;
  std::vector<std::string> statements_;
  std::map<const Node*, std::vector<Outline::Statement>> by_node_;
  const Node* owner_ = nullptr;  // the nearest node that is the plan's own, and no part of a split statement
  bool is_split_ = false;
  bool is_whole_ = false;
  bool has_local_fixpoint_ = false;
};

void add_scans(const TableGoal& goal, Plan& plan) {
  op::Scan scan{goal.table, {}};
  for (const auto& argument : goal.arguments) {
    if (scan.find(argument.column) != nullptr) continue;
    const Term value = argument.value;
    const bool constant = !argument.comparison && value.is_constant();
    if (!constant) plan.outputs.push_back(plan.fresh(goal.table->columns[argument.column].name));
    scan.cells.push_back({argument.column, constant ? value.head : Value::variable(plan.outputs.back())});
  }
  plan.root.children.push_back({scan});
  for (const auto& link : goal.links) add_scans(link.target, plan);
}

// Which statements a top-down goal sends depends on the rows, so these are the widest that it could.
Plan widest_plan(const Reach& reach) {
  Plan plan{false_node(), {}, {}, {}, false, {}, {}};
  for (const TableGoal& goal : reach.table_goals) add_scans(goal, plan);
  return plan;
}

std::string widest_statements(const Reach& reach, Workspace& workspace) {
  const Plan plan = widest_plan(reach);
  return StatementPrinter(plan, workspace).print();
}

std::string why_top_down(const Obstacle& obstacle, const Workspace& workspace) {
  const std::string place = place_of(obstacle.position, workspace);
  return "The goal runs top-down: " + obstacle.reason + (place.empty() ? "." : " (" + place + ").");
}

// Nothing runs here, so an unbound variable that running the goal would report is looked for in the text.
Reach checked_reach(Workspace& workspace, GoalContext& context, const Query& query) {
  Reach reach = context.checked_reach(query);
  std::set<Position> reached;
  std::vector<Term> pending{query.goal};
  for (const Predicate* predicate : reach.predicates) {
    for (const Clause& clause : predicate->clauses) pending.push_back(clause.body);
  }
  while (!pending.empty()) {
    const Term next = pending.back();
    pending.pop_back();
    if (next.is_variable()) reached.insert(next.position);
    pending.insert(pending.end(), next.arguments().begin(), next.arguments().end());
  }
  std::vector<Problem> errors = lint(context.resolver(), context.graph());
  std::ranges::copy(lint(context.resolver(), query), std::back_inserter(errors));
  std::erase_if(errors, [&](const Problem& found) {
    return found.severity != Problem::Severity::Error || !reached.contains(found.position);
  });
  if (!errors.empty()) throw workspace.error(errors);
  return reach;
}

std::variant<Unfolded, Obstacle> unfold(GoalContext& context, const Query& query) {
  if (context.planner().is_naive()) return Obstacle{"the coupling is naive"};
  return context.planner().unfold(request_for(query));
}

std::string top_down_sql(const Obstacle& obstacle, const Reach& reach, Workspace& workspace) {
  std::string updated;
  for (const Base& base : reach.updated) {
    if (base.table) updated += (updated.empty() ? "" : ", ") + base_text(base, workspace.symbols);
  }
  if (!updated.empty()) updated = comment("It updates " + updated + ", by statements that depend on its rows.");
  if (reach.table_goals.empty()) return updated.empty() ? widest_statements(reach, workspace) : updated;
  return comment(why_top_down(obstacle, workspace)) + updated +
         comment("It reads these tables, narrowed by its tests and bindings.") + widest_statements(reach, workspace);
}

// Marks each step that runs in memory, and that nothing above it has marked.
NodeNote placement_notes(const Plan& plan) {
  std::set<const Node*> sent;
  contains(plan.root, [&](const Node& node) {
    if (node.is<op::Sql>()) contains(node, [&](const Node& inner) { return sent.insert(&inner), false; });
    return false;
  });
  return [sent](const Node& node) -> std::string {
    if (node.is<op::Sql>()) return forecast_text(node);
    if (sent.contains(&node) || node.is<op::And>()) return {};
    if (const auto* scan = node.as<op::Scan>()) return "a statement in " + scan->table->catalog->name();
    if (const auto* facts = node.as<op::Facts>(); facts != nullptr && facts->derivation)
      return "derived as shown below";
    if (const auto reason = why_not_sql(node)) return "in memory: " + std::string(*reason);
    return contains<op::Scan>(node) ? "in memory: one statement cannot run all that is below it"
                                    : "in memory: no dbcall is next to it";
  };
}

}  // namespace

std::string sql_text(Workspace& workspace, GoalContext& context, const Query& query) {
  const Reach reach = checked_reach(workspace, context, query);
  auto result = unfold(context, query);
  if (const auto* obstacle = std::get_if<Obstacle>(&result)) return top_down_sql(*obstacle, reach, workspace);
  Plan& plan = std::get<Unfolded>(result).plan;
  context.planner().optimize(plan);
  return StatementPrinter(plan, workspace).print();
}

std::string statements_text(const Plan& plan, Workspace& workspace) {
  return StatementPrinter(plan, workspace).print();
}

Outline outline_of(Workspace& workspace, GoalContext& context, const Query& query) {
  const Reach reach = checked_reach(workspace, context, query);
  auto result = unfold(context, query);
  Outline outline;
  if (const auto* obstacle = std::get_if<Obstacle>(&result)) {
    outline.plan = std::make_unique<Plan>(widest_plan(reach));
    outline.obstacle = why_top_down(*obstacle, workspace);
  } else {
    outline.plan = std::make_unique<Plan>(std::move(std::get<Unfolded>(result).plan));
    context.planner().optimize(*outline.plan);
  }
  outline.statements = StatementPrinter(*outline.plan, workspace).by_node();
  return outline;
}

std::string explanation(Workspace& workspace, GoalContext& context, const Query& query) {
  if (std::optional<std::string> checks = named_checks_text(workspace, context, query.goal)) return std::move(*checks);
  const Reach reach = checked_reach(workspace, context, query);
  auto result = unfold(context, query);
  if (const auto* obstacle = std::get_if<Obstacle>(&result)) {
    const std::string checks = triggered_checks_text(workspace, context, reach);
    return "== What runs where\n" + why_top_down(*obstacle, workspace) + "\n\n== SQL\n" +
           top_down_sql(*obstacle, reach, workspace) + (checks.empty() ? "" : "\n" + checks);
  }
  Plan& plan = std::get<Unfolded>(result).plan;
  const auto text = [&](const NodeNote& note) {
    return plan_text(plan, workspace.symbols, workspace.operators, note) + "\n";
  };
  std::string out = "== Dbcalls\n" + text([&](const Node& node) {
                      return node.is<op::Scan>() ? place_of(node.position, workspace) : "";
                    });
  context.planner().optimize(plan, [&](std::string_view pass, const Plan& /*changed*/) {
    out += fmt::format("== After {}\n{}", pass, text({}));
  });
  out += "== What runs where\n" + text(placement_notes(plan));
  out += derivations_text(plan, workspace.symbols, workspace.operators);
  if (workspace.options.coupling == Coupling::Loose)
    out += "Under loose coupling the statements run on the snapshot.\n\n";
  return out + "== SQL\n" + StatementPrinter(plan, workspace).print();
}

}  // namespace dbcall
