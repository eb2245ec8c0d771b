#include "metaeval/recursion/specializer.hpp"

#include "metaeval/recursion/transformations.hpp"
#include "metaeval/step_order.hpp"

namespace dbcall {
namespace {

using Keeps = DerivedRelation::Keeps;

// A plan copies each output to a variable of its own, where a head can simply name the value. Not so the result of a
// limit or an aggregate, which a demand would then bind ahead of it.
void fold_copies(Rule& rule) {
  std::vector<Node>& steps = rule.steps();
  const std::vector<Scope> scopes = child_scopes(rule.body.root, {VarSet(rule.body.inputs), {}});
  const VarSet rigid = StepOrder(steps, VarSet(rule.body.inputs)).rigid();
  VarSet later;
  for (size_t i = steps.size(); i-- > 0;) {
    const auto* copy = steps[i].as<op::Compute>();
    if (copy == nullptr || !copy->value.is_operand() || scopes[i].bound.has(copy->target) || later.has(copy->target) ||
        !(mentions(copy->value) & rigid).empty()) {
      later |= mentions(steps[i]);
      continue;
    }
    std::ranges::replace(rule.head, Value::variable(copy->target), Value(copy->value.value));
    steps.erase(steps.begin() + static_cast<ptrdiff_t>(i));
  }
}

}  // namespace

void Specializer::specialize_calls(Node& node, const Scope& scope) {
  if (node.is<op::And>() && runs(kMagicSets)) bind_first(node.children, scope);
  const std::vector<Scope> scopes = child_scopes(node, scope);
  for (size_t i = 0; i < scopes.size(); ++i) specialize_calls(node.children[i], scopes[i]);
  if (auto* facts = node.as<op::Facts>(); facts != nullptr && facts->derivation) specialize(*facts, scope);
}

void Specializer::specialize(op::Facts& call, const Scope& scope) {
  CallPattern pattern;
  std::vector<size_t> unused;
  // Without its arguments, recursion that makes values might have no end.
  for (size_t column = 0; (runs(kMagicSets) || call.derivation->makes_values) && column < call.operands.size();
       ++column) {
    const Value operand = call.operands[column];
    if (!operand.is_variable()) pattern.constant.push_back(column);
    if (!operand.is_variable() || scope.bound.has(operand.index())) {
      pattern.bound.push_back(column);
    } else if (!scope.counts && !scope.live.has(operand.index()) && std::ranges::count(call.operands, operand) == 1) {
      unused.push_back(column);
    }
  }
  const bool counts = scope.counts && call.derivation->answer().keeps == Keeps::Proofs;
  const Derivation& general = simplified(call.derivation, counts, unused);
  call.inputs = columns_to_pass(general, pattern);
  pattern.is_rare = true;
  const std::vector<size_t> if_rare = columns_to_pass(general, pattern);
  call.derivation =
      specialized(general, call.inputs, if_rare != call.inputs ? specialized(general, if_rare, {}) : Ref());
}

const Derivation& Specializer::simplified(const Ref& written, bool counts, const std::vector<size_t>& unused) {
  const auto [entry, is_new] = simplified_.try_emplace({written, counts, unused}, *written);
  Derivation& made = entry->second;
  if (!is_new) return made;
  for (DerivedRelation& relation : made.rules.relations) {
    if (relation.keeps == Keeps::Proofs && !counts) relation.keeps = Keeps::Distinct;
  }
  for (Rule& rule : made.rules.rules) simplify(rule, made.rules.relations[rule.relation].keeps == Keeps::Proofs);
  std::erase_if(made.rules.rules,
                [](const Rule& rule) { return rule.steps().size() == 1 && rule.steps()[0].is_false(); });
  if (runs(kLinearize) && linearize(made.rules)) made.passes.push_back(kLinearize.name);
  if (!unused.empty() && project(made.rules, unused, [this](Rule& rule) { simplify(rule, false); }))
    made.unused = unused;
  return made;
}

void Specializer::simplify(Rule& rule, bool counts) const {
  rule.body.outputs = variables_in(rule.head).list();
  rule.body.distinct = !counts;
  rewrite_(rule.body);
  if (!rule.body.root.is<op::And>()) rule.body.root = around(op::And{}, std::move(rule.body.root));
  fold_copies(rule);
}

Specializer::Ref Specializer::specialized(const Derivation& general, const std::vector<size_t>& given,
                                          const Ref& if_rare) {
  Ref& known = specialized_[{&general, given, if_rare}];
  if (known) return known;
  const RuleSet rules = adorned(general, given);
  std::shared_ptr<Derivation> magic = finished(general, rules);
  if (!given.empty()) magic->passes.push_back(kMagicSets.name);
  magic->if_rare = if_rare;
  // With no column left to answer, magic sets have no answers to repeat, and share their work among the seeds.
  const bool has_answers = given.size() + general.unused.size() < general.answer().width;
  const std::optional<RuleSet> search = runs(kFactorLinear) && has_answers ? factored(rules) : std::nullopt;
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
