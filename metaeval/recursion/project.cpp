// A caller that ignores some columns needs only one row for each choice of the others.

#include "metaeval/analysis.hpp"
#include "metaeval/recursion/transformations.hpp"

namespace dbcall {
namespace {

bool can_project(const DerivedRelation& relation, size_t width, std::span<const size_t> unused) {
  return relation.width == width && relation.keeps == DerivedRelation::Keeps::Distinct &&
         relation.binding != DerivedRelation::Binding::Whole &&
         std::ranges::find_first_of(relation.given, unused) == relation.given.end();
}

bool is_dead(Value operand, const Rule& rule) {
  if (!operand.is_variable() || std::ranges::count(rule.head, operand) > 0) return false;
  ptrdiff_t uses = 0;
  for (const Node& step : rule.steps()) {
    const auto* atom = as_atom(step);
    uses += atom != nullptr ? std::ranges::count(atom->operands, operand) : mentions(step).has(operand.index()) ? 1 : 0;
  }
  return uses == 1;
}

}  // namespace

bool project(RuleSet& set, const std::vector<size_t>& unused, const std::function<void(Rule&)>& simplify) {
  const size_t width = set.relations[set.answer].width;
  if (!std::ranges::all_of(set.relations, [&](const auto& relation) { return can_project(relation, width, unused); }))
    return false;
  const std::vector<size_t> kept = other_columns(width, unused);
  std::vector<Rule> rules;
  for (Rule rule : set.rules) {
    const auto is_its_head = [&](const op::Facts* atom) {
      return atom->relation == rule.relation && operands_at(atom->operands, kept) == operands_at(rule.head, kept);
    };
    if (std::ranges::any_of(atoms_of(rule), is_its_head)) continue;
    for (const size_t column : unused) rule.head[column] = Value::null();
    simplify(rule);
    const std::vector<const op::Facts*> atoms = atoms_of(rule);
    for (const auto* atom : atoms) {
      if (!std::ranges::all_of(operands_at(atom->operands, unused), [&](Value v) { return is_dead(v, rule); }))
        return false;
    }
    // That is null too, and as a passenger it does not stand in the way of factoring.
    for (const size_t column : unused) rule.head[column] = atoms.empty() ? Value::null() : atoms[0]->operands[column];
    rules.push_back(std::move(rule));
  }
  set.rules = std::move(rules);
  return true;
}

}  // namespace dbcall
