#include "metaeval/changes/preparing.hpp"

#include <map>

#include "metaeval/analysis.hpp"
#include "metaeval/metaevaluate.hpp"
#include "metaeval/passes/pass_list.hpp"

namespace dbcall {
namespace {

class FactsRewriter {
 public:
  FactsRewriter(const std::function<void(op::Facts&)>& on_facts, const std::function<void(Derivation&)>& on_derivation)
      : on_facts_(on_facts), on_derivation_(on_derivation) {}

  void rewrite(Node& node) {
    for (Node& child : node.children) rewrite(child);
    auto* facts = node.as<op::Facts>();
    if (facts == nullptr) return;
    if (facts->derivation) facts->derivation = copy_of(facts->derivation);
    on_facts_(*facts);
  }

 private:
  using Ref = std::shared_ptr<const Derivation>;

  Ref copy_of(const Ref& written) {
    if (const auto known = copies_.find(written); known != copies_.end()) return known->second;
    auto made = std::make_shared<Derivation>(*written);
    for (Rule& rule : made->rules.rules) rewrite(rule.body.root);
    made->origin.reset();
    if (on_derivation_) on_derivation_(*made);
    return copies_[written] = made;
  }

  const std::function<void(op::Facts&)>& on_facts_;
  const std::function<void(Derivation&)>& on_derivation_;
  std::map<Ref, Ref> copies_;
};

void simplify(Plan& plan, Symbols& symbols) {
  run_keyless_rewrites(plan, symbols);
  if (!plan.root.is<op::And>()) plan.root = around(op::And{}, std::move(plan.root));
}

bool needs_order_of_facts(const Plan& plan) {
  const auto is_unknown = [&](const SortKey& key) { return plan.names[key.variable] == kUnknownOrder; };
  return contains(plan.root, [&](const Node& node) {
    if (const auto* limit = node.as<op::Limit>()) return std::ranges::any_of(limit->keys, is_unknown);
    return node.is<op::Aggregate>() && std::ranges::any_of(node.as<op::Aggregate>()->keys, is_unknown);
  });
}

// Conclusions would be drawn again, all of them, after each change. So a forward predicate is asked by key.
void prepare(Derivation& derivation, Symbols& symbols) {
  for (Rule& rule : derivation.rules.rules) {
    rule.body.outputs = variables_in(rule.head).list();
    rule.body.distinct = derivation.rules.relations[rule.relation].keeps != DerivedRelation::Keeps::Proofs;
    simplify(rule.body, symbols);
  }
  if (!std::exchange(derivation.forward, std::nullopt) || derivation.makes_values) return;
  for (DerivedRelation& relation : derivation.rules.relations) {
    if (relation.binding == DerivedRelation::Binding::Whole) relation.binding = DerivedRelation::Binding::Selects;
  }
}

}  // namespace

void rewrite_facts(Node& node, const std::function<void(op::Facts&)>& on_facts,
                   const std::function<void(Derivation&)>& on_derivation) {
  FactsRewriter(on_facts, on_derivation).rewrite(node);
}

bool prepare_for_changes(Plan& plan, Symbols& symbols) {
  const auto drop_rows = [](op::Facts& facts) {
    if (facts.stored) facts.rows.reset();
  };
  bool needs_order = false;
  rewrite_facts(plan.root, drop_rows, [&](Derivation& derivation) {
    prepare(derivation, symbols);
    needs_order |= std::ranges::any_of(derivation.rules.rules, needs_order_of_facts, &Rule::body);
  });
  plan.order.clear();
  simplify(plan, symbols);
  return !needs_order && !needs_order_of_facts(plan);
}

}  // namespace dbcall
