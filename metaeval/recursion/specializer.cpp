#include "metaeval/recursion/specializer.hpp"

#include "metaeval/recursion/transformations.hpp"

namespace dbcall {
namespace {

using Keeps = DerivedRelation::Keeps;

// A plan copies each output to a variable of its own, where a head can simply name the value.
void fold_copies(Rule& rule) {
  std::vector<Node>& steps = rule.steps();
  const std::vector<Scope> scopes = child_scopes(rule.body.root, {VarSet(rule.body.inputs), {}});
  VarSet later;
  for (size_t i = steps.size(); i-- > 0;) {
    const auto* copy = steps[i].as<op::Compute>();
    if (copy == nullptr || !copy->value.is_operand() || scopes[i].bound.has(copy->target) || later.has(copy->target)) {
      later |= mentions(steps[i]);
      continue;
    }
    std::ranges::replace(rule.head, Value::variable(copy->target), Value(copy->value.value));
    steps.erase(steps.begin() + static_cast<ptrdiff_t>(i));
  }
}

}  // namespace

void Specializer::specialize_calls(Node& node, const Scope& scope) {
  const std::vector<Scope> scopes = child_scopes(node, scope);
  for (size_t i = 0; i < scopes.size(); ++i) specialize_calls(node.children[i], scopes[i]);
  auto* facts = node.as<op::Facts>();
  if (facts == nullptr || !facts->derivation) return;

  const bool counts = scope.counts && facts->derivation->answer().keeps == Keeps::Proofs;
  const Derivation& general = simplified(facts->derivation, counts);
  CallPattern call;
  // Without its arguments, recursion that makes values might have no end.
  for (size_t column = 0; (runs(kMagicSets) || general.makes_values) && column < facts->operands.size(); ++column) {
    const Value operand = facts->operands[column];
    if (!operand.is_variable()) call.constant.push_back(column);
    if (!operand.is_variable() || scope.bound.has(operand.index())) call.bound.push_back(column);
  }
  facts->inputs = columns_to_pass(general, call);
  facts->derivation = specialized(general, facts->inputs);
}

const Derivation& Specializer::simplified(const Ref& written, bool counts) {
  const auto [entry, is_new] = simplified_.try_emplace({written, counts}, *written);
  Derivation& made = entry->second;
  if (!is_new) return made;
  for (DerivedRelation& relation : made.rules.relations) {
    if (relation.keeps == Keeps::Proofs && !counts) relation.keeps = Keeps::Distinct;
  }
  for (Rule& rule : made.rules.rules) simplify(rule, made.rules.relations[rule.relation].keeps == Keeps::Proofs);
  std::erase_if(made.rules.rules,
                [](const Rule& rule) { return rule.steps().size() == 1 && rule.steps()[0].is_false(); });
  if (runs(kLinearize) && linearize(made.rules)) made.passes.push_back(kLinearize.name);
  return made;
}

void Specializer::simplify(Rule& rule, bool counts) const {
  rule.body.outputs = variables_in(rule.head).list();
  rule.body.distinct = !counts;
  rewrite_(rule.body);
  if (!rule.body.root.is<op::And>()) rule.body.root = around(op::And{}, std::move(rule.body.root));
  fold_copies(rule);
}

Specializer::Ref Specializer::specialized(const Derivation& general, const std::vector<size_t>& given) {
  Ref& known = specialized_[{&general, given}];
  if (known) return known;
  const RuleSet rules = adorned(general, given);
  std::shared_ptr<Derivation> magic = finished(general, rules);
  if (!given.empty()) magic->passes.push_back(kMagicSets.name);
  const std::optional<RuleSet> search = runs(kFactorLinear) ? factored(rules) : std::nullopt;
  // A search that adds up or counts may circle for ever where no answer lies, and only the forward engine notices.
  const bool may_circle = general.makes_values || general.answer().keeps == Keeps::Proofs;
  if (!search || (may_circle && magic->site != Derivation::Site::Memory)) return known = std::move(magic);
  std::shared_ptr<Derivation> made = finished(*magic, *search);
  made->passes.push_back(kFactorLinear.name);
  made->unfactored = std::move(magic);
  return known = std::move(made);
}

std::shared_ptr<Derivation> Specializer::finished(const Derivation& general, const RuleSet& rules) const {
  auto made = std::make_shared<Derivation>(general);
  made->rules = with_demand_rules(rules);
  made->in_memory = with_supplements(rules);
  gather_lookups(made->in_memory, optimize_);
  choose_site(*made, settings_.place);
  return made;
}

}  // namespace dbcall
