#include "engine/active/propagation/propagation.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/active/propagation/independence.hpp"
#include "engine/active/propagation/park.hpp"

namespace dbcall {

using propagation::EventPattern;
using propagation::RuleCase;

struct Propagation::State {
  State(Reasoner& own, size_t rounds) : reasoner(own), most_rounds(rounds) {
    for (const NamedRule& rule : reasoner.resolver().program().reactions().rules) {
      if (rule.kind == NamedRule::Kind::Propagation) add_cases(rule, reasoner, cases);
    }
  }

  bool is_event(const Base& base, Sign sign) const {
    const auto matches = [&](const EventPattern& event) { return event.sign == sign && event.row.base == base; };
    return std::ranges::any_of(
        cases, [&](const RuleCase& rule_case) { return std::ranges::any_of(rule_case.events(), matches); });
  }

  bool is_event(const UpdateBatch& batch) const {
    return (batch.kind != UpdateBatch::Kind::Insert && is_event(batch.base, Sign::Deleted)) ||
           (batch.kind != UpdateBatch::Kind::Delete && is_event(batch.base, Sign::Inserted));
  }

  // Whether the updates are on a view, whose rules have turned them into others.
  bool is_translated(const UpdateBatch& batch) const {
    if (batch.base.table) return batch.base.table->is_view && is_event(batch);
    if (!propagation::is_rule_defined(batch.base, reasoner)) return false;
    if (is_event(batch)) return true;
    throw not_updatable(batch.base, batch.kind == UpdateBatch::Kind::Delete ? '-' : '+', batch.position);
  }

  Failure not_updatable(const Base& base, char sign, Position position) const {
    const std::string name = base_text(base, reasoner.runtime().symbols);
    return Failure(fmt::format("{} is defined by rules, so it cannot be updated", name), position,
                   fmt::format("Say what the update means, as in `name @ {}Row ==> Updates`. If it is a set of facts, "
                               "declare :- dynamic {}.",
                               sign, name));
  }

  Reasoner& reasoner;
  size_t most_rounds;
  std::deque<RuleCase> cases;
  propagation::Policy policy{reasoner};
};

Propagation::Propagation(Reasoner& reasoner, size_t most_rounds)
    : state_(std::make_unique<State>(reasoner, most_rounds)) {}
Propagation::~Propagation() = default;

void Propagation::settle(Updates& updates) {
  State& state = *state_;
  bool needs_park = !updates.empty() && std::ranges::any_of(state.cases, [](const RuleCase& rule_case) {
    return rule_case.events().empty();
  });
  for (auto batch = updates.begin(); batch != updates.end(); ++batch) {
    const bool is_first = std::ranges::find(updates, batch->base, &UpdateBatch::base) == batch;
    needs_park = state.is_translated(*batch) || needs_park || state.is_event(*batch) ||
                 (is_first && !propagation::make_independent(batch->base, updates));
  }
  if (!needs_park) return;

  Updates settled;
  propagation::Park park(state.cases, state.policy, state.reasoner, state.most_rounds);
  for (const propagation::Ledger& ledger : park.run(updates)) ledger.add_updates_to(settled);
  std::erase_if(settled, [&](const UpdateBatch& batch) { return state.is_translated(batch); });
  // A fuller row goes first, since it may make another insertion true.
  std::ranges::stable_sort(settled, std::greater(), [](const UpdateBatch& batch) { return batch.columns.size(); });
  updates = std::move(settled);
}

void Propagation::check(const NamedRule& rule, Reasoner& reasoner) {
  std::deque<RuleCase> cases;
  add_cases(rule, reasoner, cases);
  for (RuleCase& rule_case : cases) rule_case.effects();
}

void Propagation::check_updatable(const Base& base) const {
  const State& state = *state_;
  if (!propagation::is_rule_defined(base, state.reasoner) || state.is_event(base, Sign::Inserted) ||
      state.is_event(base, Sign::Deleted))
    return;
  if (const Predicate* predicate = state.reasoner.resolver().program().find(base.predicate))
    throw state.not_updatable(base, '+', position_of(*predicate));
}

}  // namespace dbcall
