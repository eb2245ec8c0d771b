#include "engine/forward/stage.hpp"

#include <algorithm>

#include "metaeval/placement.hpp"

namespace dbcall {

StageRef compile(const Node& node, const Setting& setting) {
  if (is_statement(node)) return make_statement(node, {}, setting);
  if (node.is<op::And>()) return make_sequence(node, setting);
  if (node.is<op::Or>()) return make_union(node, setting);
  if (node.is<op::If>()) return make_choice(node, setting);
  if (node.is<op::Aggregate>()) return make_aggregate(node, setting);
  if (const auto* limit = node.as<op::Limit>()) return make_limit(*limit, node.children[0], setting);
  if (const auto* test = node.as<op::Test>()) return make_test(*test, setting);
  if (const auto* compute = node.as<op::Compute>()) return make_computation(*compute, setting);
  if (const auto* prolog = node.as<op::Prolog>()) return make_prolog_call(*prolog, setting);
  if (const auto* facts = node.as<op::Facts>()) {
    if (facts->derivation) return make_derivation_call(node, setting);
    return make_facts_join([facts] { return facts->rows; }, facts->operands, setting);
  }
  return make_existence_test(node, setting);
}

std::vector<size_t> columns_of(const Layout& variables, const Layout& layout) {
  std::vector<size_t> columns;
  for (const Var v : variables) columns.push_back(std::ranges::find(layout, v) - layout.begin());
  return columns;
}

Relation numbered(const Relation& rows) {
  Relation result(rows.width() + 1);
  for (size_t row = 0; row < rows.size(); ++row) {
    *std::ranges::copy(rows[row], result.add()).out = Value::small_integer(static_cast<int64_t>(row));
  }
  return result;
}

}  // namespace dbcall
