#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "engine/prolog/compiler/steps.hpp"

namespace dbcall::prolog {

// Which alternatives enclose the current step. A variable is defined only inside the one where it first occurred.
class Scopes {
 public:
  static constexpr uint32_t kNone = UINT32_MAX;

  uint32_t current() const { return stack_.back(); }
  bool is_open(uint32_t scope) const { return scope != kNone && is_open_[scope]; }
  void enter() {
    stack_.push_back(static_cast<uint32_t>(is_open_.size()));
    is_open_.push_back(true);
  }
  void leave() {
    is_open_[stack_.back()] = false;
    stack_.pop_back();
  }

 private:
  std::vector<uint32_t> stack_{0};
  std::vector<bool> is_open_{true};
};

// Where the variables of a clause live. One that must outlast a call or a choice point gets a slot in the frame.
struct VariablePlan {
  static constexpr uint32_t kNone = UINT32_MAX;
  struct Variable {
    uint32_t occurrences = 0;
    uint32_t last_step = 0;
    uint32_t slot = kNone;
    uint32_t wanted_register = kNone;  // its place in the first call that takes it
  };

  std::vector<Variable> variables;
  // For the step that opens a disjunction: the variables that first occur inside it and are used after it.
  std::unordered_map<uint32_t, std::vector<uint32_t>> made_before;
  uint32_t slot_count = 0;
  uint32_t widest_call = 0;  // the head counts as one
  bool needs_frame = false;
};

VariablePlan plan_variables(std::span<const Term> head, std::span<const Step> steps, uint32_t variable_count);

}  // namespace dbcall::prolog
