#include "metaeval/changes/leaves.hpp"

#include <map>

#include "metaeval/metaevaluate.hpp"
#include "metaeval/passes/passes.hpp"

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
  constexpr size_t kMostRounds = 12;
  passes::Context context{plan, symbols};
  passes::tidy(plan.root, context);
  bool changed = true;
  for (size_t round = 0; changed && round < kMostRounds; ++round) {
    changed = false;
    for (const passes::Rewrite pass : {passes::drop_unused, passes::push_constants}) {
      changed |= passes::rewrite_all(plan.root, root_scope(plan), pass, context);
      passes::tidy(plan.root, context);
    }
  }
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

Relation Leaf::changed(Sign sign, const ChangeSet& changes) const {
  const std::vector<Value> wanted = operands_of(variables());
  Relation solutions(wanted.size());
  const RowChanges* own = changes_to(changes, base);
  if (own == nullptr || own->rows(sign)->empty()) return solutions;

  const auto first_place = [&](Value operand) -> size_t {
    return std::ranges::find(operands, operand) - operands.begin();
  };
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
  const auto add = [&](PredicateKey key) {
    if (std::ranges::count(bases, Base{.predicate = key}) == 0) bases.push_back({.predicate = key});
  };
  contains(node, [&](const Node& next) {
    const auto* facts = next.as<op::Facts>();
    if (facts != nullptr && facts->stored) add(*facts->stored);
    if (facts != nullptr && facts->derivation) std::ranges::for_each(facts->derivation->dynamic_reads, add);
    return false;
  });
  return bases;
}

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
