#include "engine/forward/maintained/network.hpp"

#include "engine/forward/stage.hpp"

namespace dbcall::maintained {

Network::Network(FlatPlan flat, Runtime& runtime)
    : plan(std::move(flat)),
      symbols(runtime.symbols),
      limits(runtime.limits),
      machine(runtime.machine),
      scratch(machine, symbols, "$kept" + std::to_string(reinterpret_cast<uintptr_t>(this)) + "_") {
  for (const DerivedRelation& relation : plan.set.relations) rows.emplace_back(relation.width);
}

Reading Network::reading(size_t relation, bool counts) {
  return {&rows[plan.stored(relation)], counts && plan.set.relations[relation].keeps == DerivedRelation::Keeps::Proofs,
          plan.negates(relation)};
}

PredicateKey Network::predicate_for(const op::Prolog& leaf) {
  const auto [entry, is_new] = predicates.try_emplace(&leaf);
  if (is_new) entry->second = scratch.define(leaf.inputs + leaf.outputs, leaf.goal);
  return entry->second;
}

}  // namespace dbcall::maintained
