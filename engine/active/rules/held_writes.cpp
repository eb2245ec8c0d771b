#include "engine/active/rules/held_writes.hpp"

#include <algorithm>

#include "backends/writer.hpp"
#include "frontend/updates/update_form.hpp"

namespace dbcall::firing {

// A view or a propagation rule may lead from any table to what is watched.
HeldWrites::HeldWrites(std::vector<Base> watched, Reasoner& reasoner)
    : watched_(std::move(watched)),
      is_off_(reasoner.resolver().catalogs().empty() ||
              std::ranges::any_of(watched_, [](const Base& base) { return base.table && base.table->is_view; }) ||
              std::ranges::count(reasoner.resolver().program().reactions().rules, NamedRule::Kind::Propagation,
                                 &NamedRule::kind) > 0) {}

void HeldWrites::begin(Transaction& transaction) {
  transaction_ = &transaction;
  verdicts_.clear();
  action_ = nullptr;
}

bool HeldWrites::may_hold(const Action& action) const {
  Reasoner& reasoner = transaction_->reasoner();
  Symbols& symbols = reasoner.runtime().symbols;
  const Term goal = action.query().goal;
  const std::optional<Term> entry = update_entry(goal, symbols);
  if (!entry || goal.arity != 1) return false;
  const UpdateForm form = UpdateForm::of((*entry)[0].head, symbols);
  if (form.kind != UpdateForm::Kind::Insert && form.kind != UpdateForm::Kind::Delete) return false;
  const std::optional<Base> base = form.base(reasoner.resolver().catalogs(), symbols);
  if (!base || !base->table || std::ranges::count(watched_, *base) > 0) return false;
  Writer* writer = static_cast<Source*>(base->table->catalog)->writer();
  return writer != nullptr && writer->has_independent_rows(
                                  base->table, form.kind == UpdateForm::Kind::Insert ? Sign::Inserted : Sign::Deleted);
}

bool HeldWrites::perform(Action& action, Row inputs) {
  constexpr size_t kMostHeld = 65'536;
  if (is_off_) return transaction_->perform(action, inputs);
  if (&action != action_ || inputs_.size() == kMostHeld) {
    flush();
    const auto [verdict, is_new] = verdicts_.try_emplace(&action);
    if (is_new) verdict->second = may_hold(action);
    if (!verdict->second) return transaction_->perform(action, inputs);
    action_ = &action;
    inputs_ = Relation(inputs.size());
  }
  inputs_.add(inputs);
  return true;
}

void HeldWrites::flush() {
  if (Action* action = std::exchange(action_, nullptr))
    transaction_->perform_together(*action, std::exchange(inputs_, Relation()));
}

}  // namespace dbcall::firing
