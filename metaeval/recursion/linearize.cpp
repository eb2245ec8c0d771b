// A closure by doubling derives each pair once for every node between its ends; a linear one, once for each last link.

#include "metaeval/recursion/transformations.hpp"

namespace dbcall {
namespace {

// The columns of `p(From, To, Sum) :- p(From, Y, A), p(Y, To, B), Sum is A + B`. Others are the same throughout.
struct Doubling {
  size_t from = 0;
  size_t to = 0;
  std::optional<size_t> sum = {};
};

std::optional<Doubling> as_doubling(const Rule& rule) {
  const std::vector<const op::Facts*> atoms = atoms_of(rule);
  const auto* compute = rule.steps().back().as<op::Compute>();
  if (atoms.size() != 2 || rule.steps().size() != (compute != nullptr ? 3U : 2U)) return std::nullopt;
  Doubling found;
  std::vector<Value> distinct = rule.head;
  std::vector<size_t> changed[2];
  for (size_t column = 0; column < rule.head.size(); ++column) {
    const Value parts[] = {atoms[0]->operands[column], atoms[1]->operands[column]};
    if (compute != nullptr && rule.head[column] == Value::variable(compute->target)) {
      if (compute->value != sum_of(parts[0], parts[1]) && compute->value != sum_of(parts[1], parts[0]))
        return std::nullopt;
      distinct.insert(distinct.end(), {parts[0], parts[1]});
      found.sum = column;
      continue;
    }
    for (size_t i = 0; i < 2; ++i) {
      if (parts[i] != rule.head[column]) changed[i].push_back(column);
    }
  }
  if (changed[0].size() != 1 || changed[1].size() != 1 || changed[0] == changed[1] ||
      (compute != nullptr && !found.sum))
    return std::nullopt;
  found.to = changed[0][0];
  found.from = changed[1][0];
  distinct.push_back(atoms[0]->operands[found.to]);
  if (distinct.back() != atoms[1]->operands[found.from] || variables_in(distinct).list().size() != distinct.size())
    return std::nullopt;
  return found;
}

}  // namespace

bool linearize(RuleSet& set) {
  const auto recurses = [](const Rule& rule) { return !atoms_of(rule).empty(); };
  const DerivedRelation& relation = set.relations[0];
  if (set.relations.size() > 1 || relation.keeps == DerivedRelation::Keeps::Proofs ||
      relation.binding == DerivedRelation::Binding::Given || std::ranges::count_if(set.rules, recurses) != 1)
    return false;
  const auto recursive = std::ranges::find_if(set.rules, recurses);
  const auto doubling = as_doubling(*recursive);
  if (!doubling || (relation.keeps_best() && doubling->sum != relation.best_column)) return false;

  set.rules.erase(recursive);
  for (Rule longer : std::vector(set.rules)) {
    std::vector<Value> before = longer.head;
    before[doubling->to] = longer.head[doubling->from];
    before[doubling->from] = longer.head[doubling->from] = Value::variable(longer.body.fresh("From"));
    if (doubling->sum) before[*doubling->sum] = Value::variable(longer.body.fresh("Before"));
    longer.steps().push_back(set.atom(0, before));
    if (doubling->sum) {
      const Var sum = longer.body.fresh("Sum");
      const Value last = std::exchange(longer.head[*doubling->sum], Value::variable(sum));
      longer.steps().push_back({op::Compute{sum, sum_of(before[*doubling->sum], last)}});
    }
    set.rules.push_back(std::move(longer));
  }
  return true;
}

}  // namespace dbcall
