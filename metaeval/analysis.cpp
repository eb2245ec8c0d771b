#include "metaeval/analysis.hpp"

#include <unordered_set>

#include "core/dialect_traits.hpp"
#include "metaeval/derivation.hpp"

namespace dbcall {
namespace {

void add_operand(VarSet& set, Value operand) {
  if (operand.is_variable()) set.add(operand.index());
}

void add_keys(VarSet& set, const std::vector<SortKey>& keys) {
  for (const SortKey& key : keys) set.add(key.variable);
}

void add_mentions(VarSet& set, const Expr& expr) {
  if (expr.is_variable()) set.add(expr.value.index());
  for (const Expr& argument : expr.arguments) add_mentions(set, argument);
}

// What the node itself binds, apart from its children.
void add_own_bindings(VarSet& set, const Node& node) {
  if (const auto* scan = node.as<op::Scan>()) {
    for (const auto& cell : scan->cells) add_operand(set, cell.operand);
    if (scan->identity) set.add(*scan->identity);
  } else if (const auto* facts = node.as<op::Facts>()) {
    for (const Value operand : facts->operands) add_operand(set, operand);
  } else if (const auto* compute = node.as<op::Compute>()) {
    set.add(compute->target);
  } else if (const auto* aggregate = node.as<op::Aggregate>()) {
    set.add(aggregate->groups);
    for (const auto& fold : aggregate->folds) set.add(fold.target);
  } else if (const auto* prolog = node.as<op::Prolog>()) {
    set.add(prolog->outputs);
    set.add(prolog->ordinals);
  }
}

// What the node itself reads, apart from its children.
void add_own_reads(VarSet& set, const Node& node) {
  for (const Expr* expr : expressions_of(node)) add_mentions(set, *expr);
  if (const auto* aggregate = node.as<op::Aggregate>()) {
    set.add(aggregate->groups);
    add_keys(set, aggregate->keys);
  } else if (const auto* limit = node.as<op::Limit>()) {
    set.add(limit->groups);
    add_keys(set, limit->keys);
  } else if (const auto* prolog = node.as<op::Prolog>()) {
    set.add(prolog->inputs);
  }
}

void add_mentions(VarSet& set, const Node& node) {
  add_own_bindings(set, node);
  add_own_reads(set, node);
  for (const Node& child : node.children) add_mentions(set, child);
}

void add_bindings(VarSet& set, const Node& node) {
  add_own_bindings(set, node);
  if (node.is<op::Not>() || node.is<op::Exists>() || node.is<op::Aggregate>()) return;
  for (const Node& child : node.children) add_bindings(set, child);
}

bool counts_proofs(const op::Aggregate::Fold& fold) {
  if (fold.collection != op::Aggregate::Collection::None) return fold.collection == op::Aggregate::Collection::Bag;
  return fold.aggregation != Aggregation::Min && fold.aggregation != Aggregation::Max;
}

template <typename ExprType, typename NodeType>
std::vector<ExprType*> own_expressions(NodeType& node) {
  if (auto* test = node.template as<op::Test>()) return {&test->left, &test->right};
  if (auto* compute = node.template as<op::Compute>()) return {&compute->value};
  std::vector<ExprType*> found;
  if (auto* aggregate = node.template as<op::Aggregate>()) {
    for (auto& fold : aggregate->folds) found.push_back(&fold.value);
  }
  return found;
}

}  // namespace

Scope root_scope(const Plan& plan) {
  Scope scope{VarSet(plan.inputs), VarSet(plan.outputs), !plan.distinct};
  add_keys(scope.live, plan.order);
  return scope;
}

std::vector<Scope> child_scopes(const Node& node, const Scope& scope) {
  std::vector<Scope> scopes(node.children.size(), scope);
  if (node.is<op::And>()) {
    for (size_t i = 1; i < scopes.size(); ++i) scopes[i].bound = scopes[i - 1].bound | binds(node.children[i - 1]);
    for (size_t i = scopes.size(); i-- > 1;) scopes[i - 1].live = scopes[i].live | mentions(node.children[i]);
  } else if (node.is<op::Not>() || node.is<op::Exists>()) {
    scopes[0].live = {};
    scopes[0].counts = false;
  } else if (node.is<op::If>()) {
    scopes[0].live |= mentions(node.children[1]);
    scopes[0].counts = true;
    scopes[1].bound |= binds(node.children[0]);
  } else if (const auto* aggregate = node.as<op::Aggregate>()) {
    scopes[0].live = {};
    add_own_reads(scopes[0].live, node);
    scopes[0].counts = std::ranges::any_of(aggregate->folds, counts_proofs);
  } else if (const auto* limit = node.as<op::Limit>()) {
    add_own_reads(scopes[0].live, node);
    scopes[0].counts = !limit->takes_first();
  }
  return scopes;
}

VarSet mentions(const Expr& expr) {
  VarSet set;
  add_mentions(set, expr);
  return set;
}

VarSet mentions(const Node& node) {
  VarSet set;
  add_mentions(set, node);
  return set;
}

VarSet binds(const Node& node) {
  VarSet set;
  add_bindings(set, node);
  return set;
}

bool generates(const Node& node, Var v) {
  const auto in = [v](const Node& child) { return generates(child, v); };
  if (node.is<op::Scan>()) return binds(node).has(v);
  if (const auto* facts = node.as<op::Facts>())
    return binds(node).has(v) && !variables_in(operands_at(facts->operands, facts->inputs)).has(v);
  if (const auto* compute = node.as<op::Compute>()) return compute->target == v && !mentions(compute->value).has(v);
  if (node.is<op::And>()) {
    const auto first = std::ranges::find_if(node.children, [v](const Node& child) { return mentions(child).has(v); });
    return first != node.children.end() && in(*first);
  }
  if (node.is<op::Or>() || node.is<op::Sql>()) return std::ranges::all_of(node.children, in);
  if (node.is<op::If>()) return !mentions(node.children[0]).has(v) && in(node.children[1]) && in(node.children[2]);
  if (const auto* aggregate = node.as<op::Aggregate>()) return VarSet(aggregate->groups).has(v) && in(node.children[0]);
  if (const auto* limit = node.as<op::Limit>()) return VarSet(limit->groups).has(v) && in(node.children[0]);
  return false;
}

bool is_deterministic(const Node& node) {
  if (node.is<op::And>() || node.is<op::If>()) return std::ranges::all_of(node.children, is_deterministic);
  if (const auto* aggregate = node.as<op::Aggregate>()) return !aggregate->grouped;
  return node.is_false() || node.is<op::Test>() || node.is<op::Compute>() || node.is<op::Not>() ||
         node.is<op::Exists>();
}

bool is_filter(const Node& node, const VarSet& bound) {
  return is_deterministic(node) && (binds(node) - bound).empty();
}

bool may_raise(const Expr& expr) {
  if (std::ranges::any_of(expr.arguments, [](const Expr& argument) { return may_raise(argument); })) return true;
  if (expr.kind != Expr::Kind::Apply) return false;
  switch (expr.function) {
    case Function::Divide:
    case Function::IntegerDivide:
    case Function::FloorDivide:
    case Function::Modulo:
    case Function::Remainder:
      return !expr.arguments[1].is_constant() || expr.arguments[1].value == Value::small_integer(0);
    case Function::Power:
      return !expr.arguments[1].is_constant() || !expr.arguments[1].value.is_small_integer() ||
             expr.arguments[1].value.as_small_integer() < 0;
    case Function::RoundToPlaces:
    case Function::Year:
    case Function::Month:
    case Function::Day:
    case Function::DaysBetween: return false;
    default: return info(expr.function).partial;
  }
}

bool may_raise(const Node& node) {
  return contains(node, [](const Node& next) {
    if (const Derivation* derivation = derivation_in(next)) return derivation->may_raise;
    return std::ranges::any_of(expressions_of(next), [](const Expr* expr) { return may_raise(*expr); });
  });
}

bool computes(const Node& node) {
  return contains(node, [](const Node& next) {
    if (const Derivation* derivation = derivation_in(next)) return derivation->computes;
    const auto* test = next.as<op::Test>();
    return next.is<op::Aggregate>() || (test != nullptr && test->comparison == Comparison::Like) ||
           !std::ranges::all_of(expressions_of(next), &Expr::is_operand);
  });
}

bool calls_derivation(const Node& node) {
  return contains(node, [](const Node& next) { return derivation_in(next) != nullptr; });
}

bool identifies(const Table& table, size_t column) {
  const Column& declared = table.columns[column];
  const bool rewritten = declared.type == ColumnType::PaddedText || declared.type == ColumnType::Timestamp ||
                         declared.type == ColumnType::ZonedTimestamp || declared.type == ColumnType::Boolean ||
                         declared.type == ColumnType::Blob;
  return !declared.nullable && !(rewritten && traits_of(*table.catalog).stores_any_spelling);
}

bool is_decided_by(const Node& node, VarSet known) {
  const auto decided = [&](Value operand) { return !operand.is_variable() || known.has(operand.index()); };
  const auto has_one_solution = [&](const Node& step) {
    if (const auto* scan = step.as<op::Scan>()) {
      const auto given = [&](size_t column) {
        return scan->find(column) != nullptr && decided(scan->find(column)->operand) &&
               identifies(*scan->table, column);
      };
      return has_key_of(*scan->table, given);
    }
    if (const Derivation* derivation = derivation_in(step)) {
      return derivation->answer().keeps != DerivedRelation::Keeps::Proofs &&
             std::ranges::all_of(step.as<op::Facts>()->operands, decided);
    }
    const auto* aggregate = step.as<op::Aggregate>();
    if (aggregate == nullptr || !aggregate->grouped) return false;
    VarSet outside;
    for (const Node* before = steps_of(node).data(); before != &step; ++before) outside |= binds(*before);
    return ((VarSet(aggregate->groups) | inputs_of(step, outside)) - known).empty();
  };
  std::vector<const Node*> open;
  for (const Node& step : steps_of(node)) {
    const auto* copy = step.as<op::Compute>();
    if (copy != nullptr && copy->value.is_variable() && known.has(copy->target)) known.add(copy->value.value.index());
    if (!is_deterministic(step)) open.push_back(&step);
  }
  while (!open.empty()) {
    const auto next = std::ranges::find_if(open, [&](const Node* step) { return has_one_solution(*step); });
    if (next == open.end()) return false;
    known |= binds(**next);
    open.erase(next);
  }
  return true;
}

bool contains(const Node& node, const std::function<bool(const Node&)>& predicate) {
  return predicate(node) ||
         std::ranges::any_of(node.children, [&](const Node& child) { return contains(child, predicate); });
}

std::vector<TableRef> tables_of(const Node& node) {
  std::vector<TableRef> tables;
  std::unordered_set<const Table*> seen;
  const auto add = [&](const TableRef& table) {
    if (seen.insert(table.get()).second) tables.push_back(table);
  };
  contains(node, [&](const Node& next) {
    if (const Derivation* derivation = derivation_in(next)) std::ranges::for_each(derivation->tables, add);
    if (const auto* scan = next.as<op::Scan>()) add(scan->table);
    return false;
  });
  return tables;
}

std::vector<const Expr*> expressions_of(const Node& node) { return own_expressions<const Expr>(node); }
std::vector<Expr*> expressions_of(Node& node) { return own_expressions<Expr>(node); }

}  // namespace dbcall
