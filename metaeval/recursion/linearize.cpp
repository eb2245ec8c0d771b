// A closure by doubling derives each pair once for every node between its ends; a linear one, once for each last link.

#include "metaeval/recursion/transformations.hpp"

namespace dbcall {
namespace {

// The columns that a doubling rule leads from and to. Its other columns are the same throughout.
std::optional<std::pair<size_t, size_t>> ends_of(const Rule& rule) {
  const std::vector<const op::Facts*> atoms = atoms_of(rule);
  if (atoms.size() != 2 || rule.steps().size() != 2 || variables_in(rule.head).list().size() != rule.head.size())
    return std::nullopt;
  std::vector<size_t> changed[2];
  for (size_t i = 0; i < 2; ++i) {
    for (size_t column = 0; column < rule.head.size(); ++column) {
      if (atoms[i]->operands[column] != rule.head[column]) changed[i].push_back(column);
    }
    if (changed[i].size() != 1) return std::nullopt;
  }
  const Value middle = atoms[0]->operands[changed[0][0]];
  if (changed[0] == changed[1] || middle != atoms[1]->operands[changed[1][0]] || !middle.is_variable() ||
      std::ranges::count(rule.head, middle) > 0)
    return std::nullopt;
  return std::pair(changed[1][0], changed[0][0]);
}

}  // namespace

bool linearize(RuleSet& set) {
  const auto recurses = [](const Rule& rule) { return !atoms_of(rule).empty(); };
  const DerivedRelation& relation = set.relations[0];
  if (set.relations.size() > 1 || relation.keeps != DerivedRelation::Keeps::Distinct ||
      relation.binding == DerivedRelation::Binding::Given || std::ranges::count_if(set.rules, recurses) != 1)
    return false;
  const auto doubling = std::ranges::find_if(set.rules, recurses);
  const auto ends = ends_of(*doubling);
  if (!ends) return false;

  set.rules.erase(doubling);
  for (Rule longer : std::vector(set.rules)) {
    std::vector<Value> before = longer.head;
    before[ends->second] = longer.head[ends->first];
    before[ends->first] = longer.head[ends->first] = Value::variable(longer.body.fresh("From"));
    longer.steps().push_back(set.atom(0, std::move(before)));
    set.rules.push_back(std::move(longer));
  }
  return true;
}

}  // namespace dbcall
