// Values and conditions: expressions, comparisons, and whether a node has a solution.

#include "metaeval/bounds.hpp"
#include "metaeval/placement.hpp"
#include "sqlgen/translator.hpp"

namespace dbcall {
namespace {

constexpr size_t kLongestList = 1000;
constexpr size_t kLongestExpression = 200'000;

// `X == a ; X == b`, or the facts of one column, as X and the constants.
std::optional<std::pair<Value, std::vector<Value>>> as_list(const Node& node, const VarSet& bound) {
  std::vector<Value> constants;
  if (const auto* facts = node.as<op::Facts>()) {
    if (!facts->rows || facts->operands.size() != 1 || facts->rows->size() > kLongestList ||
        !(binds(node) - bound).empty())
      return std::nullopt;
    for (size_t row = 0; row < facts->rows->size(); ++row) constants.push_back((*facts->rows)[row][0]);
    return std::pair(facts->operands[0], constants);
  }
  if (!node.is<op::Or>() || node.is_false()) return std::nullopt;
  const auto first = bound_of(node.children[0]);
  for (const Node& branch : node.children) {
    const auto next = bound_of(branch);
    if (!first || !next || next->subject != first->subject || next->comparison != Comparison::Same ||
        next->limit.is_variable()) {
      return std::nullopt;
    }
    constants.push_back(next->limit);
  }
  return std::pair(first->subject, constants);
}

// Whether its query needs no subquery in FROM, and no common table, which could not see the rows around it.
bool is_flat(const Node& node) {
  return !may_raise(node) && !calls_derivation(node) && std::ranges::all_of(steps_of(node), [](const Node& step) {
    return step.is<op::Scan>() || step.is<op::Test>() || step.is<op::Compute>() || step.is<op::Not>() ||
           step.is<op::Exists>();
  });
}

}  // namespace

// A variable that only other branches bind is null.
SqlValue Translator::value(const Block& block, Value operand) {
  if (!operand.is_variable()) return dialect_->constant(operand);
  const auto found = block.values.find(operand.index());
  return found != block.values.end() ? found->second : dialect_->constant(Value::null());
}

SqlValue Translator::value(const Block& block, const Expr& expr) {
  if (expr.is_operand()) return value(block, expr.value);
  std::vector<SqlValue> arguments;
  size_t level = 0;
  for (const Expr& argument : expr.arguments)
    level = std::max(level, arguments.emplace_back(value(block, argument)).level);
  SqlValue result = dialect_->apply(expr.function, arguments);
  if (result.text.size() > kLongestExpression) throw Untranslatable{};
  result.level = level;
  return result;
}

std::string Translator::same(const SqlValue& a, const SqlValue& b) {
  if (a.constant && b.constant) return a.constant == b.constant ? kAlways : kNever;
  if (!a.kinds.meets(b.kinds)) return all_hold({is_null(a), is_null(b)});
  return a.kinds.null && b.kinds.null ? dialect_->same(a, b) : dialect_->equal(a, b);
}

std::string Translator::comparison(Comparison comparison, const SqlValue& a, const SqlValue& b) {
  using enum Comparison;
  if (a.constant && b.constant) return holds(comparison, *a.constant, *b.constant, symbols_) ? kAlways : kNever;
  const bool comparable = a.kinds.meets(b.kinds);
  const auto order = [&](std::string_view op) { return comparable ? dialect_->ordered(a, op, b) : kNever; };
  switch (comparison) {
    case Same: return same(a, b);
    case Different:
      if (a.kinds.only_null() || b.kinds.only_null()) return is_not_null(a.kinds.only_null() ? b : a);
      return negation(same(a, b));
    case Equal: return comparable ? dialect_->equal(a, b) : kNever;
    case NotEqual:
      return comparable ? "NOT (" + dialect_->equal(a, b) + ")" : all_hold({is_not_null(a), is_not_null(b)});
    case Less: return order("<");
    case LessOrEqual: return order("<=");
    case Greater: return order(">");
    case GreaterOrEqual: return order(">=");
    case Before:
      return any_holds({all_hold({is_null(a), is_not_null(b)}),
                        a.kinds.only_null() || b.kinds.only_null() ? kNever : dialect_->precedes(a, b)});
    case After: return this->comparison(Before, b, a);
    case NotAfter: return negation(this->comparison(Before, b, a));
    case NotBefore: return negation(this->comparison(Before, a, b));
    case Like: return a.kinds.text && b.kinds.text ? dialect_->like(a, b) : kNever;
  }
  throw Untranslatable{};
}

std::string Translator::negation(const std::string& condition) {
  if (condition == kAlways || condition == kNever) return condition == kAlways ? kNever : kAlways;
  const auto plain = negations_.find(condition);
  return plain != negations_.end() ? plain->second : dialect_->fails(condition);
}

std::string Translator::one_of(const SqlValue& subject, std::span<const Value> constants) {
  std::vector<std::string> listed;
  std::vector<std::string> tests;
  for (const Value next : constants) {
    const SqlValue constant = dialect_->constant(next);
    if (subject.kinds.meets(constant.kinds) && dialect_->can_list(subject, constant)) {
      listed.push_back(constant.text);
    } else {
      tests.push_back(same(subject, constant));
    }
  }
  if (!listed.empty()) tests.push_back(subject.text + " IN (" + joined(listed, ", ") + ")");
  return any_holds(std::move(tests));
}

std::string Translator::exists(Block& block, const Node& node, bool is_conjunct) {
  const auto* limit = node.as<op::Limit>();
  if (limit != nullptr && limit->offset == 0) return exists(block, node.children[0], is_conjunct);
  if (const auto list = as_list(node, block.bound())) return one_of(value(block, list->first), list->second);
  if (node.is<op::Or>()) {
    std::vector<std::string> branches;
    for (const Node& branch : node.children) branches.push_back(exists(block, branch, false));
    if (!may_raise(node) || branches.size() < 2) return any_holds(std::move(branches));
    return "CASE WHEN " + joined(branches, " THEN 1 WHEN ") + " THEN 1 END = 1";
  }
  if (is_deterministic(node)) return as_expressions(block, node, {block.bound(), {}, false}).condition;

  // A correlated subquery that is not turned into a join runs again for each row, which is quadratic without an index.
  const VarSet keys = local_inputs(block, node);
  const bool becomes_join = dialect_->plans_semi_joins() && is_conjunct && !block.in_expression && is_flat(node);
  if (!becomes_join && !keys.empty() && !has_index_for(node, keys)) {
    const Var found = temporary();
    const auto columns = attach(block, node, node, true, [&](Block& inner, VarSet selected) {
      add(inner, node, {inner.bound(), selected, false});
      inner.values[found] = dialect_->constant(Value::small_integer(1));
      selected.add(found);
      return select(inner, selected, true);
    });
    const std::string& mark = columns.at(found).text;
    return negations_.emplace(mark + " IS NOT NULL", mark + " IS NULL").first->first;
  }
  Block inner = inner_block(block, mentions(node), true);
  add(inner, node, {inner.bound(), {}, false});
  // NOT EXISTS is the form that a planner turns into an anti-join.
  const std::string subquery = "EXISTS (" + indented("SELECT 1" + inner.clauses()) + ")";
  return negations_.emplace(subquery, "NOT " + subquery).first->first;
}

}  // namespace dbcall
