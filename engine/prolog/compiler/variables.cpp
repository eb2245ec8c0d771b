#include "engine/prolog/compiler/variables.hpp"

#include <algorithm>

namespace dbcall::prolog {
namespace {

using Kind = Step::Kind;
constexpr uint32_t kNone = VariablePlan::kNone;

// A chunk is a stretch of the clause over which registers keep their contents.
class Planner {
 public:
  Planner(std::span<const Term> head, std::span<const Step> steps, uint32_t variable_count)
      : head_(head), steps_(steps), scope_of_(variable_count, Scopes::kNone), chunk_of_(variable_count) {
    plan_.variables.resize(variable_count);
    plan_.widest_call = static_cast<uint32_t>(head.size());
  }

  VariablePlan run() {
    count();
    for (const Term& argument : head_) each_variable(argument, [&](uint32_t variable) { occur(variable); });
    for (uint32_t i = 0; i < steps_.size(); ++i) follow(i);
    if (plan_.slot_count > 0) plan_.needs_frame = true;
    return std::move(plan_);
  }

 private:
  struct Disjunction {
    uint32_t open;
    uint32_t close;
    uint32_t scope;
    uint32_t chunk;
    uint32_t chunks_before;
    uint32_t alternative_chunk;
  };

  template <typename Visit>
  void each_variable(const Term& term, Visit visit) {
    pending_.push_back(&term);
    while (!pending_.empty()) {
      const Term& next = *pending_.back();
      pending_.pop_back();
      if (next.is_variable()) visit(next.head.index());
      for (size_t i = next.arity; i-- > 0;) pending_.push_back(&next[i]);
    }
  }

  void count() {
    uint32_t at = 0;
    const auto tally = [&](uint32_t variable) {
      ++plan_.variables[variable].occurrences;
      plan_.variables[variable].last_step = at;
    };
    for (const Term& argument : head_) each_variable(argument, tally);
    for (; at < steps_.size(); ++at) {
      const Step& step = steps_[at];
      each_variable(step.goal, tally);
      if (step.kind == Kind::Close) closes_[step.label] = at;
      if (step.kind == Kind::Call || step.has_choice) plan_.needs_frame = true;
      if (!step.is_call()) continue;
      plan_.widest_call = std::max(plan_.widest_call, step.goal.arity);
      for (uint32_t i = 0; i < step.goal.arity; ++i) {
        if (!step.goal[i].is_variable()) continue;
        uint32_t& wanted = plan_.variables[step.goal[i].head.index()].wanted_register;
        if (wanted == kNone) wanted = i;
      }
    }
  }

  void define(uint32_t variable) {
    VariablePlan::Variable& planned = plan_.variables[variable];
    const auto outermost = std::ranges::partition_point(
        open_, [&](const Disjunction& disjunction) { return disjunction.close >= planned.last_step; });
    if (outermost == open_.end()) {
      scope_of_[variable] = scopes_.current();
      chunk_of_[variable] = chunk_;
      return;
    }
    plan_.made_before[outermost->open].push_back(variable);
    ++planned.occurrences;
    scope_of_[variable] = outermost->scope;
    chunk_of_[variable] = outermost->chunk;
  }

  void occur(uint32_t variable) {
    if (!scopes_.is_open(scope_of_[variable])) define(variable);
    uint32_t& slot = plan_.variables[variable].slot;
    if (chunk_of_[variable] != chunk_ && slot == kNone) slot = plan_.slot_count++;
  }

  void follow(uint32_t at) {
    const Step& step = steps_[at];
    each_variable(step.goal, [&](uint32_t variable) { occur(variable); });
    if (step.is_call()) chunk_ = ++chunk_count_;
    if (step.kind == Kind::Open) {
      open_.push_back({at, step.is_last ? kNone : closes_[step.label], scopes_.current(), chunk_, chunk_count_, 0});
    } else if (step.kind == Kind::Begin) {
      open_.back().alternative_chunk = chunk_;
      scopes_.enter();
    } else if (step.kind == Kind::End) {
      scopes_.leave();
      chunk_ = step.has_choice ? ++chunk_count_ : open_.back().alternative_chunk;
    } else if (step.kind == Kind::Close) {
      if (chunk_count_ != open_.back().chunks_before) chunk_ = ++chunk_count_;
      open_.pop_back();
    }
  }

  std::span<const Term> head_;
  std::span<const Step> steps_;
  VariablePlan plan_;
  Scopes scopes_;
  std::vector<uint32_t> scope_of_;
  std::vector<uint32_t> chunk_of_;
  std::unordered_map<Assembler::Label, uint32_t> closes_;
  std::vector<Disjunction> open_;
  std::vector<const Term*> pending_;
  uint32_t chunk_ = 0;
  uint32_t chunk_count_ = 0;
};

}  // namespace

VariablePlan plan_variables(std::span<const Term> head, std::span<const Step> steps, uint32_t variable_count) {
  return Planner(head, steps, variable_count).run();
}

}  // namespace dbcall::prolog
