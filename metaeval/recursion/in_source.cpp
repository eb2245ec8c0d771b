// A recursive query joins only its newest rows in each round, and can neither read nor replace the older ones.

#include "metaeval/recursion/in_source.hpp"

#include "metaeval/analysis.hpp"
#include "metaeval/placement.hpp"

namespace dbcall {
namespace {

// For each relation, itself and all that it is derived from.
std::vector<std::vector<bool>> dependencies_in(const RuleSet& set) {
  const size_t count = set.relations.size();
  std::vector<std::vector<size_t>> reads(count);
  for (const Rule& rule : set.rules) {
    for (const auto* atom : atoms_of(rule)) reads[rule.relation].push_back(*atom->relation);
  }
  std::vector needs(count, std::vector<bool>(count));
  for (size_t relation = 0; relation < count; ++relation) {
    for (std::vector pending{relation}; !pending.empty();) {
      const size_t next = pending.back();
      pending.pop_back();
      if (needs[relation][next]) continue;
      needs[relation][next] = true;
      pending.insert(pending.end(), reads[next].begin(), reads[next].end());
    }
  }
  return needs;
}

std::optional<std::string_view> obstacle_in(const Rule& rule, const RelationGroup& group, Catalog*& source) {
  const Node& body = rule.body.root;
  if (std::ranges::count_if(rule.steps(), [&](const Node& step) { return group.is_read_by(step); }) > 1)
    return "its recursion is not linear";
  if (calls_derivation(body)) return "its rules need another fixpoint";
  if (contains<op::Prolog>(body)) return "its rules call Prolog";
  if (!std::ranges::all_of(rule.head, [](Value operand) { return operand.is_variable() || operand.is_scalar(); }))
    return "it builds a term";
  std::optional<std::string_view> reason;
  if (contains(body, [&](const Node& node) { return (reason = why_not_sql(node)).has_value(); })) return reason;
  if (!fits_source(body, source)) return "its tables are in several sources";
  return std::nullopt;
}

}  // namespace

std::vector<RelationGroup> groups_of(const RuleSet& set) {
  const auto needs = dependencies_in(set);
  std::vector<RelationGroup> groups;
  for (size_t relation = 0; relation < needs.size(); ++relation) {
    if (!needs[set.answer][relation]) continue;
    const auto own = std::ranges::find_if(
        groups, [&](const RelationGroup& group) { return needs[group.relations[0]] == needs[relation]; });
    (own != groups.end() ? *own : groups.emplace_back()).relations.push_back(relation);
  }
  // A group needs more relations than any that it reads.
  const auto needed = [&](const RelationGroup& group) {
    return std::count(needs[group.relations[0]].begin(), needs[group.relations[0]].end(), true);
  };
  std::ranges::sort(groups, {},
                    [&](const RelationGroup& group) { return std::pair(needed(group), group.relations[0]); });
  return groups;
}

std::variant<Catalog*, std::string> source_for(const RuleSet& set) {
  Catalog* source = nullptr;
  for (const RelationGroup& group : groups_of(set)) {
    for (const size_t relation : group.relations) {
      if (set.relations[relation].keeps_best()) return "a recursive query cannot keep only the best values";
      if (set.relations[relation].keeps != set.relations[group.relations[0]].keeps)
        return "only a part of its recursion counts proofs";
    }
    for (const Rule& rule : set.rules) {
      if (!group.has(rule.relation)) continue;
      if (const auto obstacle = obstacle_in(rule, group, source)) return std::string(*obstacle);
    }
  }
  if (source == nullptr) return "it reads no table";
  return source;
}

}  // namespace dbcall
