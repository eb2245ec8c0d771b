#include "engine/active/asked/transition.hpp"

#include "engine/active/queries/reads.hpp"
#include "engine/active/queries/viewing.hpp"
#include "metaeval/changes/leaves.hpp"

namespace dbcall {

bool Transition::touches(const Node& node) const { return dbcall::touches(changes_, bases_in(node)); }

void Transition::read_before(Node& node, Plan& plan) { read_as(before(bases_in(node)), node, plan); }

const StateView& Transition::before(std::span<const Base> bases) {
  for (const Base& base : bases) {
    const RowChanges* own = changes_to(changes_, base);
    if (own == nullptr || std::ranges::count(before_.amendments, base, &Amendment::base) > 0) continue;
    std::ranges::move(state_before({*own}, reasoner_).amendments, std::back_inserter(before_.amendments));
  }
  return before_;
}

}  // namespace dbcall
