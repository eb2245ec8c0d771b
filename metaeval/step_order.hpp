#pragma once

#include <functional>

#include "metaeval/plan.hpp"

namespace dbcall {

// Whether it may fail or never end on rows that the steps before it would have dropped.
bool is_fence(const Node& step);
// Whether it is a fence for another reason than that it calls Prolog, so that it must not see fewer rows either.
bool stops_later_steps(const Node& step);

// The orders in which the steps of a conjunction mean what they do as written.
class StepOrder {
 public:
  using Cost = std::function<double(size_t step, const VarSet& bound)>;

  // `given` is bound before the steps as they are written.
  StepOrder(std::span<const Node> steps, VarSet given);

  // The variables whose step would mean something else if they were bound before it.
  const VarSet& rigid() const { return rigid_; }
  // What must be bound before the step.
  const VarSet& needs(size_t step) const { return steps_[step].needs; }
  // Takes `first`, if there is one, and then always the cheapest step that may come next; of equals, the earliest.
  std::vector<size_t> cheapest(VarSet bound, std::optional<size_t> first, const Cost& cost) const;

 private:
  struct Step {
    VarSet needs;
    VarSet binds;
    bool is_fence = false;
  };
  std::vector<Step> steps_;
  VarSet rigid_;
};

}  // namespace dbcall
