// When a limit over several sources can make do with the first rows of its first statement.

#include "metaeval/crossing/crossing.hpp"

namespace dbcall {

size_t first_try(size_t wanted) {
  constexpr size_t kFewestRows = 16;
  constexpr size_t kRowsPerSolution = 4;
  return std::max(kFewestRows, kRowsPerSolution * wanted);
}

bool is_worth_trying(size_t rows, const Node& statement) {
  constexpr double kLeastSaving = 8;
  return kLeastSaving * static_cast<double>(rows) <= statement.as<op::Sql>()->forecast->rows;
}

bool may_stop_early(const op::Limit& limit, const Node& goal, const VarSet& bound) {
  if (!limit.count || !limit.groups.empty() || !goal.is<op::And>() || goal.children.size() < 2) return false;
  VarSet read = mentions(goal);
  for (const SortKey& key : limit.keys) read.add(key.variable);
  return (read & bound).empty() && !may_raise(goal);
}

std::optional<std::vector<SortKey>> leading_keys(const op::Limit& limit, const Node& goal, const VarSet& bound) {
  const auto* sql = goal.children.empty() ? nullptr : goal.children[0].as<op::Sql>();
  if (sql == nullptr || !sql->forecast || !may_stop_early(limit, goal, bound) ||
      !is_worth_trying(first_try(limit.offset + *limit.count), goal.children[0]))
    return std::nullopt;
  const VarSet own = binds(goal.children[0]);
  const auto end = std::ranges::find_if(limit.keys, [&](const SortKey& key) { return !own.has(key.variable); });
  if (end == limit.keys.begin() && !limit.keys.empty()) return std::nullopt;
  return std::vector(limit.keys.begin(), end);
}

}  // namespace dbcall
