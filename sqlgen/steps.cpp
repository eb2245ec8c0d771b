// The nodes that become part of the SELECT they stand in: its joins, its conditions and its expressions.

#include <fmt/core.h>

#include "core/dialect_traits.hpp"
#include "metaeval/bounds.hpp"
#include "sqlgen/translator.hpp"

namespace dbcall {
namespace {

// Past this an expression is computed once, in a subquery, and not copied to each place that uses it.
constexpr size_t kLongestCopied = 1000;
constexpr size_t kWidestLookedUp = 32;
// Numbered branches cost each row the square of their number.
constexpr size_t kMostNumberedBranches = 256;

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

void Translator::add_condition(Block& block, std::string condition, bool may_raise) {
  // Within an expression only CASE keeps the tests so far ahead of what may raise an error.
  if (may_raise && block.in_expression && all_hold(block.where) != kAlways) {
    condition = fmt::format("CASE WHEN {} THEN {} END", all_hold(std::exchange(block.where, {})), condition);
  }
  block.where.push_back(std::move(condition));
}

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
    const bool only_expressions = node.children.size() <= kMostNumberedBranches &&
                                  std::ranges::all_of(node.children, is_deterministic) && !may_raise(node);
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
    Expressions outcome = as_expressions(block, node, scope);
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
    if (joins && scan.table->is_remote) source.on.push_back(among_derived_keys(block, column, cell.operand.index()));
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
  const bool are_looked_up = request_.is_large_side && traits_of(request_.source).looks_up_sent_rows &&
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

}  // namespace dbcall
