// A dbcall that only looks up the key that an enforced foreign key refers to always finds one row.

#include "metaeval/passes/passes.hpp"

namespace dbcall::passes {
namespace {

// The source's idea of a match must be ours: citext, for one, lets 'Red' refer to 'red'.
bool compare_exactly(const Column& from, const Column& to) {
  const bool textual = to.type == ColumnType::Text || to.type == ColumnType::PaddedText;
  return from.type == to.type && to.type != ColumnType::Other && to.type != ColumnType::Real &&
         (!textual || (from.exact_equality && to.exact_equality));
}

bool is_implied(const op::Scan& referring, const ForeignKey& key, const op::Scan& target) {
  const Table& table = *target.table;
  if (!key.enforced || table.catalog != referring.table->catalog || table.name != key.target) return false;
  if (target.cells.size() != key.columns.size()) return false;
  for (size_t i = 0; i < key.columns.size(); ++i) {
    const size_t column =
        std::ranges::find(table.columns, key.target_columns[i], &Column::name) - table.columns.begin();
    const auto* from = referring.find(key.columns[i]);
    const auto* to = target.find(column);
    if (from == nullptr || to == nullptr || from->operand != to->operand || !identifies(table, column)) return false;
    if (!compare_exactly(referring.table->columns[from->column], table.columns[column])) return false;
  }
  return true;
}

Node null_tests(const op::Scan& referring, const ForeignKey& key) {
  std::vector<Node> tests;
  for (const size_t column : key.columns) {
    if (!referring.table->columns[column].nullable) continue;
    tests.push_back(test_node(Comparison::Different, referring.find(column)->operand, Value::null()));
  }
  return all_of(std::move(tests));
}

// A lookup that comes first binds the key, so it can go only if nothing needs the key before the referring dbcall.
bool can_wait(const std::vector<Node>& steps, size_t lookup, size_t referring) {
  const VarSet key = mentions(steps[lookup]);
  for (size_t i = lookup + 1; i < referring; ++i) {
    if (!(mentions(steps[i]) & key).empty() || may_raise(steps[i])) return false;
  }
  return true;
}

}  // namespace

bool drop_implied_joins(Node& node, const Scope& /*scope*/, Context& /*context*/) {
  if (!node.is<op::And>()) return false;
  std::vector<Node>& steps = node.children;
  for (size_t from = 0; from < steps.size(); ++from) {
    const auto* referring = steps[from].as<op::Scan>();
    if (referring == nullptr) continue;
    for (const ForeignKey& key : referring->table->foreign_keys) {
      for (size_t to = 0; to < steps.size(); ++to) {
        const auto* target =
            (steps[to].is<op::Exists>() && to > from ? steps[to].children[0] : steps[to]).as<op::Scan>();
        if (to == from || target == nullptr || !is_implied(*referring, key, *target) || !can_wait(steps, to, from))
          continue;
        Node tests = null_tests(*referring, key);
        steps[to] = to > from ? tests : true_node();
        if (to < from) steps[from] = all_of({steps[from], tests});
        return true;
      }
    }
  }
  return false;
}

}  // namespace dbcall::passes
