// An aggregate, a limit or a negation over several sources would fetch every row only to drop most of them. If the
// other sources' rows are few, they are sent to the largest, which does it all. If not, each source reduces its own
// rows.

#include "metaeval/crossing/crossing.hpp"
#include "metaeval/placement.hpp"

namespace dbcall {
namespace {

constexpr double kMostRowsSentAlong = 20'000;

const Forecast& forecast_in(const Node& statement) { return *statement.as<op::Sql>()->forecast; }

// Of the statements in the node, the one that is expected to give the most rows.
const Node* largest_statement(const Node& node) {
  if (node.is<op::Sql>()) return &node;
  const Node* largest = nullptr;
  for (const Node& child : node.children) {
    const Node* next = largest_statement(child);
    if (next != nullptr && (largest == nullptr || forecast_in(*next).rows >= forecast_in(*largest).rows))
      largest = next;
  }
  return largest;
}

bool can_run_in(const Catalog& host, const Node& node, const Scope& scope) {
  if (node.is<op::Sql>()) {
    if (&source_of(node) == &host) return true;
    const Forecast& expected = forecast_in(node);
    const VarSet inputs = inputs_of(node, scope.bound);
    return can_read_whole(node, inputs) && expected.whole.rows <= kMostRowsSentAlong &&
           (inputs.empty() || expected.whole.rows <= expected.arriving);
  }
  const auto* facts = node.as<op::Facts>();
  if (why_not_sql(node) || (facts != nullptr && facts->derivation)) return false;
  const std::vector<Scope> scopes = child_scopes(node, scope);
  for (size_t i = 0; i < scopes.size(); ++i) {
    if (!can_run_in(host, node.children[i], scopes[i])) return false;
  }
  return true;
}

// Makes the node fit to be part of a statement of the host.
void dissolve(Node& node, const Catalog& host) {
  if (auto* sql = node.as<op::Sql>(); sql != nullptr && sql->source == &host) {
    Node body = std::move(node.children[0]);
    node = std::move(body);
  } else if (sql != nullptr) {
    Forecast sent = *sql->forecast;
    sent.is_sent_along = true;
    sql->forecast = std::make_shared<Forecast>(std::move(sent));
  } else {
    for (Node& child : node.children) dissolve(child, host);
  }
  if (node.is<op::Not>() && node.children[0].is<op::Exists>()) {
    Node goal = std::move(node.children[0].children[0]);
    node.children[0] = std::move(goal);
  } else if (node.is<op::And>()) {
    std::vector<Node> steps;
    for (const Node& child : node.children) std::ranges::copy(steps_of(child), std::back_inserter(steps));
    node.children = std::move(steps);
  }
}

// Makes one statement of the node, in the source of `model`, which is one of its statements.
bool make_one_statement(Node& node, const Scope& scope, const Node& model) {
  const op::Sql host = *model.as<op::Sql>();
  if (!can_run_in(*host.source, node, scope)) return false;
  dissolve(node, *host.source);
  node = around(host, std::move(node));
  return true;
}

class Reducer {
 public:
  explicit Reducer(Plan& plan) : plan_(plan) {}

  void reduce(Node& node, const Scope& scope) {
    if (node.is<op::Sql>()) return;
    const std::vector<Scope> scopes = child_scopes(node, scope);
    for (size_t i = 0; i < scopes.size(); ++i) reduce(node.children[i], scopes[i]);
    if (node.is<op::And>()) absorb_negations(node, scope);
    if (node.is<op::Aggregate>() || node.is<op::Limit>()) push_down(node, scope);
  }

 private:
  // The step of an aggregate's or a limit's goal that gives the most rows.
  struct Part {
    Node& node;
    Scope scope;
    std::span<const Node> later = {};
  };

  static void absorb_negations(Node& node, const Scope& scope) {
    std::vector<Node>& steps = node.children;
    for (size_t i = 0; i + 1 < steps.size();) {
      const bool follows = steps[i].is<op::Sql>() && !steps[i].children[0].is<op::Exists>() &&
                           steps[i + 1].is<op::Not>() && contains<op::Sql>(steps[i + 1]);
      const std::vector<Scope> scopes = follows ? child_scopes(node, scope) : std::vector<Scope>();
      if (follows && (inputs_of(steps[i + 1], scopes[i + 1].bound) - mentions(steps[i])).empty()) {
        Node both = all_of({steps[i], steps[i + 1]});
        if (make_one_statement(both, {scopes[i].bound, scopes[i + 1].live, scope.counts}, steps[i])) {
          steps[i] = std::move(both);
          steps.erase(steps.begin() + static_cast<ptrdiff_t>(i) + 1);
          continue;
        }
      }
      ++i;
    }
    node = all_of(std::move(steps));
  }

  static Part largest_part(Node& goal, const Scope& scope) {
    if (!goal.is<op::And>()) return {goal, scope};
    const Node* largest = largest_statement(goal);
    size_t step = 0;
    while (!contains(goal.children[step], [&](const Node& next) { return &next == largest; })) ++step;
    return {goal.children[step], child_scopes(goal, scope)[step], std::span(goal.children).subspan(step + 1)};
  }

  void push_down(Node& node, const Scope& scope) {
    const Node* largest = largest_statement(node);
    const auto* limit = node.as<op::Limit>();
    if (largest == nullptr || (limit != nullptr && !limit->count)) return;
    const Part part = largest_part(node.children[0], child_scopes(node, scope)[0]);
    // Each branch of a union is reduced where it is, and none need be sent anywhere.
    if (part.node.is<op::Or>() && reduce_part(node, part)) return;
    const bool stops_early = limit != nullptr && leading_keys(*limit, node.children[0], scope.bound);
    if ((stops_early || !make_one_statement(node, scope, *largest)) && part.node.is<op::Sql>()) reduce_part(node, part);
  }

  bool reduce_part(Node& node, const Part& part) {
    const std::optional<Node::Op> partial =
        node.is<op::Limit>() ? partial_limit(*node.as<op::Limit>(), part) : partial_aggregate(node, part);
    if (!partial) return false;
    Scope scope = part.scope;
    scope.live |= binds(around(*partial, true_node()));
    for (Node& branch : part.node.is<op::Or>() ? std::span(part.node.children) : std::span(&part.node, 1)) {
      Node::Op reduction = for_branch(*partial, binds(branch) | scope.bound);
      branch = around(std::move(reduction), std::move(branch));
      push_down(branch, scope);
    }
    return true;
  }

  // A sort key that a branch does not bind is null in all its rows.
  static Node::Op for_branch(Node::Op partial, const VarSet& bound) {
    const auto is_unbound = [&](Var v) { return !bound.has(v); };
    if (auto* limit = std::get_if<op::Limit>(&partial)) {
      std::erase_if(limit->keys, [&](const SortKey& key) { return is_unbound(key.variable); });
      std::erase_if(limit->groups, is_unbound);
    } else {
      std::erase_if(std::get<op::Aggregate>(partial).groups, is_unbound);
    }
    return partial;
  }

  // Only the first rows of the part can be among the first of all, unless something after it drops or reorders them.
  static std::optional<Node::Op> partial_limit(const op::Limit& limit, const Part& part) {
    op::Limit first{limit.groups, limit.keys, 0, limit.offset + *limit.count};
    const VarSet own = binds(part.node) - part.scope.bound;
    VarSet known = part.scope.bound | own;
    for (const Node& step : part.later) {
      const auto* copy = step.as<op::Compute>();
      if (copy == nullptr || !copy->value.is_operand() || known.has(copy->target)) return std::nullopt;
      known.add(copy->target);
    }
    for (size_t i = part.later.size(); i-- > 0;) {
      const op::Compute& copy = *part.later[i].as<op::Compute>();
      if (!copy.value.is_variable()) continue;
      std::ranges::replace(first.groups, copy.target, copy.value.value.index());
      for (SortKey& key : first.keys)
        key.variable = key.variable == copy.target ? copy.value.value.index() : key.variable;
    }
    first.groups = (VarSet(first.groups) & own).list();
    std::erase_if(first.keys, [&](const SortKey& key) { return !own.has(key.variable); });
    if (part.node.is<op::Sql>() && is_decided_by(part.node.children[0], VarSet(first.groups) | part.scope.bound))
      return std::nullopt;
    return first;
  }

  // The part gives one row for each value of what is still needed of it. `node` is changed to combine these.
  std::optional<Node::Op> partial_aggregate(Node& node, const Part& part) {
    op::Aggregate& total = *node.as<op::Aggregate>();
    const auto can_combine = [](const op::Aggregate::Fold& fold) {
      return fold.collection == op::Aggregate::Collection::None && fold.aggregation != Aggregation::Average;
    };
    if (total.folds.empty() || !std::ranges::all_of(total.folds, can_combine)) return std::nullopt;
    const VarSet own = binds(part.node) - part.scope.bound;
    VarSet needed(total.groups);
    for (const Node& step : part.later) needed |= mentions(step);
    const auto is_own = [&](const op::Aggregate::Fold& fold) {
      return fold.value.is_variable() && own.has(fold.value.value.index());
    };
    for (const auto& fold : total.folds) {
      if (!is_own(fold)) needed |= mentions(fold.value);
    }
    op::Aggregate partial{.grouped = true, .groups = (needed & own).list()};
    if (part.node.is<op::Sql>() && is_decided_by(part.node.children[0], needed | part.scope.bound)) return std::nullopt;

    const auto add_fold = [&](Aggregation aggregation, const Expr& value) {
      partial.folds.push_back({plan_.fresh(aggregation == Aggregation::Count ? "Proofs" : "Part"), aggregation, value});
      return Expr::variable(partial.folds.back().target);
    };
    for (op::Aggregate::Fold& fold : total.folds) {
      if (fold.aggregation == Aggregation::Count) {
        fold = {fold.target, Aggregation::Sum, add_fold(Aggregation::Count, {})};
      } else if (is_own(fold)) {
        fold.value = add_fold(fold.aggregation, fold.value);
      } else if (fold.aggregation == Aggregation::Sum) {
        fold.value = {Expr::Kind::Apply, {}, Function::Multiply, {fold.value, add_fold(Aggregation::Count, {})}};
      }
    }
    return partial;
  }

  Plan& plan_;
};

}  // namespace

void reduce_in_source(Node& node, const Scope& scope, Plan& plan) { Reducer(plan).reduce(node, scope); }

}  // namespace dbcall
