#include "metaeval/changes/leaves.hpp"

#include "core/sequences.hpp"

namespace dbcall {

Relation Leaf::changed(Sign sign, const ChangeSet& changes) const {
  const std::vector<Value> wanted = operands_of(variables());
  Relation solutions(wanted.size());
  const RowChanges* own = changes_to(changes, base);
  if (own == nullptr || own->rows(sign)->empty()) return solutions;

  const auto first_place = [&](Value operand) -> size_t { return place_of(operand, operands); };
  const auto matches = [&](Row cells) {
    for (size_t i = 0; i < cells.size(); ++i) {
      if (cells[i] != (operands[i].is_variable() ? cells[first_place(operands[i])] : operands[i])) return false;
    }
    return true;
  };
  const Relation others = project(*own->rows(opposite(sign)), columns);
  const RowIndex index(others, first_columns(columns.size()));
  std::vector<size_t> cancelled(others.size());  // by the first row of each kind
  std::vector<Value> cells;
  for (size_t row = 0; row < own->rows(sign)->size(); ++row) {
    if (!matches(pick((*own->rows(sign))[row], columns, cells))) continue;
    const std::span<const uint32_t> same = index.find(cells);
    if (!same.empty() && cancelled[same[0]]++ < same.size()) continue;
    std::ranges::transform(wanted, solutions.add(), [&](Value variable) { return cells[first_place(variable)]; });
  }
  return solutions;
}

std::optional<Leaf> leaf_of(const Node& node, const Scope& scope) {
  std::vector<op::Scan::Cell> cells;
  Leaf leaf{.base = {}, .position = node.position};
  const auto* facts = node.as<op::Facts>();
  if (const auto* scan = node.as<op::Scan>()) {
    leaf.base.table = scan->table;
    cells = scan->cells;
  } else if (facts != nullptr && facts->stored) {
    leaf.base.predicate = *facts->stored;
    for (const Value operand : facts->operands) cells.push_back({cells.size(), operand});
  } else {
    return std::nullopt;
  }
  std::ranges::sort(cells, {}, &op::Scan::Cell::column);
  const VarSet shared = scope.bound | scope.live;
  for (const auto& [column, operand] : cells) {
    if (operand.is_variable() && !shared.has(operand.index()) &&
        std::ranges::count(cells, operand, &op::Scan::Cell::operand) == 1)
      continue;
    leaf.columns.push_back(column);
    leaf.operands.push_back(operand);
  }
  return leaf;
}

bool reads_bases(const Node& node) {
  return contains(node, [](const Node& next) {
    const auto* facts = next.as<op::Facts>();
    if (facts == nullptr) return next.is<op::Scan>();
    const Derivation* derivation = facts->derivation.get();
    return facts->stored ||
           (derivation != nullptr && !(derivation->tables.empty() && derivation->dynamic_reads.empty()));
  });
}

std::vector<Base> bases_in(const Node& node) {
  std::vector<Base> bases;
  for (TableRef& table : tables_of(node)) bases.push_back({std::move(table)});
  const auto add = [&](PredicateKey key) { add_once(bases, {.predicate = key}); };
  contains(node, [&](const Node& next) {
    const auto* facts = next.as<op::Facts>();
    if (facts != nullptr && facts->stored) add(*facts->stored);
    if (facts != nullptr && facts->derivation) std::ranges::for_each(facts->derivation->dynamic_reads, add);
    return false;
  });
  return bases;
}

}  // namespace dbcall
