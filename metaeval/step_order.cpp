#include "metaeval/step_order.hpp"

#include "metaeval/analysis.hpp"
#include "metaeval/derivation.hpp"

namespace dbcall {

bool is_fence(const Node& step) { return stops_later_steps(step) || contains<op::Prolog>(step); }

bool stops_later_steps(const Node& step) {
  return may_raise(step) || contains(step, [](const Node& node) {
           const Derivation* called = derivation_in(node);
           return called != nullptr && called->makes_values;
         });
}

StepOrder::StepOrder(std::span<const Node> steps, VarSet given) {
  VarSet bound = std::move(given);
  for (const Node& node : steps) {
    Step& step = steps_.emplace_back(Step{{}, binds(node), is_fence(node)});
    for (const Var v : inputs_of(node, bound).list()) {
      if (rigid_.has(v) || !generates(node, v)) step.needs.add(v);
    }
    for (const Var v : (step.binds - bound).list()) {
      if (!generates(node, v)) rigid_.add(v);
    }
    bound |= step.binds;
  }
}

std::vector<size_t> StepOrder::cheapest(VarSet bound, std::optional<size_t> first, const Cost& cost) const {
  std::vector<size_t> order;
  std::vector<bool> done(steps_.size());
  while (order.size() < steps_.size()) {
    std::optional<size_t> best = std::exchange(first, std::nullopt);
    const bool is_forced = best.has_value();
    double lowest = 0;
    for (size_t i = 0; !is_forced && i < steps_.size(); ++i) {
      if (done[i]) continue;
      // The earliest open step can always come next.
      const bool is_ready = !best || (!steps_[i].is_fence && (steps_[i].needs - bound).empty());
      if (const double next = is_ready ? cost(i, bound) : 0; is_ready && (!best || next < lowest)) {
        best = i;
        lowest = next;
      }
      if (steps_[i].is_fence) break;
    }
    order.push_back(*best);
    done[*best] = true;
    bound |= steps_[*best].binds;
  }
  return order;
}

}  // namespace dbcall
