// The nodes that become part of the SELECT they stand in: its joins, its conditions and its expressions.

#include <fmt/core.h>

#include "metaeval/bounds.hpp"
#include "sqlgen/translator.hpp"

namespace dbcall {
namespace {

// Past this an expression is computed once, in a subquery, and not copied to each place that uses it.
constexpr size_t kLongestCopied = 1000;
constexpr size_t kWidestLookedUp = 32;

void add_condition(Block& block, std::string condition, bool may_raise) {
  // Within an expression only CASE keeps the tests so far ahead of what may raise an error.
  if (may_raise && block.in_expression && all_hold(block.where) != kAlways) {
    condition = fmt::format("CASE WHEN {} THEN {} END", all_hold(std::exchange(block.where, {})), condition);
  }
  block.where.push_back(std::move(condition));
}

// Always true, but the source must compute the value to see that.
std::string evaluated(const SqlValue& value) { return "coalesce(abs(" + value.text + "), 0) >= 0"; }

void note_not_null(Block& block, const Node& test) {
  const auto bound = bound_of(test);
  if (!bound ||
      !(is_arithmetic(bound->comparison) || (bound->comparison == Comparison::Different && bound->limit.is_null())))
    return;
  const auto found = block.values.find(bound->subject.index());
  if (found != block.values.end() && !found->second.kinds.only_null()) found->second.kinds.null = false;
}

}  // namespace

void Translator::add(Block& block, const Node& node, const Scope& scope) {
  if (node.is<op::And>()) {
    const std::vector<Scope> scopes = child_scopes(node, scope);
    for (size_t i = 0; i < scopes.size(); ++i) add(block, node.children[i], scopes[i]);
    return;
  }
  if (block.in_expression) return add_step(block, node, scope);
  const bool raises = is_deterministic(node) && may_raise(node);
  if (must_stay_flat(block)) return raises ? add_guarded(block, node, scope) : add_step(block, node, scope);
  const bool bulky =
      std::ranges::any_of(block.values, [](const auto& entry) { return entry.second.text.size() > kLongestCopied; });
  if (bulky || block.tables >= dialect_->most_joins())
    wrap(block, scope.live | mentions(node), !scope.counts, dialect_->fence());
  if (raises) return add_raising(block, node, scope);
  add_step(block, node, scope);
}

void Translator::add_step(Block& block, const Node& node, const Scope& scope) {
  if (const auto* scan = node.as<op::Scan>()) return add_scan(block, *scan, scope);
  if (const auto* facts = node.as<op::Facts>()) return add_facts(block, *facts);
  if (node.is<op::Sql>()) return add_inner_statement(block, node, scope);
  if (node.is<op::Aggregate>()) return add_aggregate(block, node);
  if (node.is<op::Limit>()) return add_limit(block, node, scope);
  if (node.is<op::If>()) return add_choice(block, node, scope);
  if (node.is<op::Or>() && !node.is_false() &&
      (scope.counts || may_raise(node) || !((binds(node) - block.bound()) & scope.live).empty())) {
    const bool only_expressions = std::ranges::all_of(node.children, is_deterministic) && !may_raise(node);
    return only_expressions ? add_numbered_branches(block, node, scope) : add_union(block, node, scope);
  }

  std::vector<std::string> conditions;
  if (const auto* test = node.as<op::Test>()) {
    const SqlValue left = value(block, test->left);
    conditions.push_back(comparison(test->comparison, left, value(block, test->right)));
    note_not_null(block, node);
  } else if (const auto* compute = node.as<op::Compute>()) {
    const SqlValue result = value(block, compute->value);
    if (may_raise(node)) conditions.push_back(evaluated(result));
    bind(block, Value::variable(compute->target), result, conditions);
  } else if (node.is<op::Not>()) {
    conditions.push_back(negation(exists(block, node.children[0], true)));
  } else {
    conditions.push_back(exists(block, node.is<op::Exists>() ? node.children[0] : node, true));
  }
  add_condition(block, all_hold(std::move(conditions)), may_raise(node));
}

// A source reorders WHERE as it likes, but computes a select list only for the rows that pass it.
void Translator::add_raising(Block& block, const Node& node, const Scope& scope) {
  const auto* compute = node.as<op::Compute>();
  const bool binds_value = compute != nullptr && !block.values.contains(compute->target);
  const Var result = binds_value ? compute->target : temporary();
  if (binds_value) {
    block.values[result] = value(block, compute->value);
  } else {
    Outcome outcome = as_expressions(block, node, scope);
    block.values = std::move(outcome.values);
    block.values[result] = {"CASE WHEN " + outcome.condition + " THEN 1 ELSE 0 END", {.number = true}};
  }
  block.values[result].level = block.level;
  VarSet live = scope.live;
  live.add(result);
  wrap(block, live, false, dialect_->fence());
  if (!binds_value) {
    block.where.push_back(block.values[result].text + " = 1");
  } else if (!scope.live.has(result)) {
    block.where.push_back(evaluated(block.values[result]));
  }
}

void Translator::bind(Block& block, Value operand, const SqlValue& value, std::vector<std::string>& conditions) {
  if (operand.is_variable() && block.values.emplace(operand.index(), value).second) return;
  conditions.push_back(same(value, this->value(block, operand)));
}

SqlValue Translator::column_of(const Block& block, const Table& table, size_t column, const std::string& alias) const {
  SqlValue value = dialect_->column(table, column, alias + "." + in_quotes(table.columns[column].name, '"'));
  value.level = block.level;
  return value;
}

void Translator::join(Block& block, Block::Source source, size_t tables) const {
  if (block.is_search) source.join = dialect_->join_in_order();
  block.from.push_back(std::move(source));
  block.tables += tables;
}

void Translator::add_scan(Block& block, const op::Scan& scan, const Scope& scope) {
  if (block.is_search && add_lookup(block, scan)) return;
  const std::string name = alias('t');
  Block::Source source{dialect_->table(*scan.table) + " AS " + name};
  bool has_index = false;
  for (const auto& cell : scan.cells) {
    const SqlValue column = column_of(block, *scan.table, cell.column, name);
    const bool joins = cell.operand.is_variable() && block.values.contains(cell.operand.index());
    has_index |= (joins || !cell.operand.is_variable()) && scan.table->columns[cell.column].indexed;
    bind(block, cell.operand, column, joins && !block.from.empty() ? source.on : block.where);
  }
  if (scan.identity && scope.live.has(*scan.identity)) {
    block.values[*scan.identity] = dialect_->row_identity(*scan.table, name);
    block.values[*scan.identity].level = block.level;
  }
  // Left to itself, SQLite would read the whole table for each of a few keys.
  const bool goes_first = block.from.size() == 1 && block.from[0].is_hashed && !source.on.empty() && !has_index;
  join(block, std::move(source));
  if (!goes_first) return;
  std::swap(block.from[0], block.from[1]);
  block.from[1].join = dialect_->join_in_order();
}

void Translator::add_facts(Block& block, const op::Facts& facts) {
  if (facts.derivation) return add_derivation(block, facts);
  if (facts.relation) return add_derived(block, (*block.relations)[*facts.relation], facts.operands);
  // Rows of a kind that cannot match are not sent, which also spares PostgreSQL a column of mixed kinds.
  std::vector<Kinds> allowed;
  for (const Value operand : facts.operands) {
    const bool free = operand.is_variable() && !block.values.contains(operand.index());
    allowed.push_back(free ? Kinds{true, true, true} : value(block, operand).kinds);
  }
  auto rows = std::make_shared<Relation>(std::max<size_t>(allowed.size(), 1));
  for (size_t number = 0; number < facts.rows->size(); ++number) {
    const Row row = (*facts.rows)[number];
    if (!std::ranges::equal(row, allowed, [](Value cell, Kinds kinds) { return (kinds | Kinds::of(cell)) == kinds; }))
      continue;
    Value* cells = rows->add();
    cells[0] = Value::small_integer(1);
    std::ranges::copy(row, cells);
  }
  if (rows->empty()) return block.where.push_back(kNever);

  std::vector<SqlValue> columns;
  const bool are_looked_up = request_.is_large_side && request_.source.dialect() == DialectKind::Sqlite &&
                             rows->size() > 1 && rows->width() <= kWidestLookedUp;
  Subquery query{dialect_->rows(rows, columns, are_looked_up), {}};
  for (size_t i = 0; i < columns.size(); ++i) query.values[static_cast<Var>(i)] = columns[i];
  std::map<Var, SqlValue> cells;
  Block::Source source = source_for(query, cells, block.level);
  source.is_hashed = are_looked_up;
  for (size_t i = 0; i < facts.operands.size(); ++i)
    bind(block, facts.operands[i], cells[static_cast<Var>(i)], source.on);
  join(block, std::move(source));
}

Translator::Outcome Translator::as_expressions(Block& block, const Node& node, const Scope& scope) {
  std::vector<std::string> where = std::exchange(block.where, {});
  std::map<Var, SqlValue> values = block.values;
  const bool was_in_expression = std::exchange(block.in_expression, true);
  add(block, node, scope);
  block.in_expression = was_in_expression;
  return {all_hold(std::exchange(block.where, std::move(where))), std::exchange(block.values, std::move(values))};
}

// The value that `v` has in the first outcome whose condition holds. The last needs none.
SqlValue Translator::pick_by(std::span<const std::string> conditions, std::span<const Outcome> outcomes, Var v,
                             size_t level) {
  std::vector<SqlValue> values;
  for (const Outcome& outcome : outcomes) {
    values.push_back(outcome.values.contains(v) ? outcome.values.at(v) : dialect_->constant(Value::null()));
  }
  SqlValue result = dialect_->unite(values);
  result.text = "(CASE";
  for (size_t i = 0; i + 1 < values.size(); ++i)
    result.text += fmt::format(" WHEN {} THEN {}", conditions[i], values[i].text);
  result.text += " ELSE " + values.back().text + " END)";
  result.level = level;
  result.affinity = Affinity::None;
  return result;
}

void Translator::add_choice(Block& block, const Node& node, const Scope& scope) {
  if (!is_deterministic(node)) {
    const std::vector<Node>& parts = node.children;
    return add_step(block, any_of({all_of({parts[0], parts[1]}), all_of({around(op::Not{}, parts[0]), parts[2]})}),
                    scope);
  }
  std::vector<std::string> conditions;
  std::vector<Outcome> outcomes;
  const std::map<Var, SqlValue> before = block.values;
  const Node* rest = &node;
  for (; rest->is<op::If>(); rest = &rest->children[2]) {
    Outcome test = as_expressions(block, rest->children[0], child_scopes(*rest, scope)[0]);
    block.values = std::move(test.values);
    outcomes.push_back(as_expressions(block, rest->children[1], scope));
    block.values = before;
    conditions.push_back(std::move(test.condition));
  }
  outcomes.push_back(as_expressions(block, *rest, scope));

  for (const Var v : ((binds(node) - block.bound()) & scope.live).list())
    block.values[v] = pick_by(conditions, outcomes, v, block.level);
  const auto always = [](const Outcome& outcome) { return outcome.condition == kAlways; };
  if (std::ranges::all_of(outcomes, always) && !may_raise(node)) return;
  std::string passes = "CASE";
  for (size_t i = 0; i < conditions.size(); ++i)
    passes += fmt::format(" WHEN {} THEN {}", conditions[i], outcomes[i].condition);
  add_condition(block, passes + " ELSE " + outcomes.back().condition + " END", may_raise(node));
}

// Each row is paired with each branch's number, and keeps the pairs whose branch holds.
void Translator::add_numbered_branches(Block& block, const Node& node, const Scope& scope) {
  auto numbers = std::make_shared<Relation>(1);
  for (size_t i = 1; i <= node.children.size(); ++i) *numbers->add() = Value::small_integer(static_cast<int64_t>(i));
  const Var number = temporary();
  const VarSet outputs = (binds(node) - block.bound()) & scope.live;
  add_facts(block, {numbers, {Value::variable(number)}, {}});

  std::vector<std::string> chosen;
  std::vector<std::string> holding;
  std::vector<Outcome> outcomes;
  for (const Node& branch : node.children) {
    outcomes.push_back(as_expressions(block, branch, scope));
    chosen.push_back(fmt::format("{} = {}", block.values[number].text, outcomes.size()));
    holding.push_back(all_hold({chosen.back(), outcomes.back().condition}));
  }
  for (const Var v : outputs.list()) block.values[v] = pick_by(chosen, outcomes, v, block.level);
  block.where.push_back(any_holds(std::move(holding)));
}

}  // namespace dbcall
