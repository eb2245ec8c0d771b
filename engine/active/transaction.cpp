#include "engine/active/transaction.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/active/constraints/constraints.hpp"
#include "engine/active/rules/active_rules.hpp"
#include "engine/active/transaction_state.hpp"
#include "frontend/resolving/materialized.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {

Transaction::State::State(Reasoner& goal, Constraints& checks, ActiveRules& active, WritableSources sources,
                          Settings given)
    : reasoner(goal),
      machine(goal.runtime().machine),
      constraints(checks),
      rules(active),
      settings(std::move(given)),
      store(goal, std::move(sources)),
      propagation(goal, settings.max_firings),
      forms(goal,
            [this](Forms::Form& form) {
              if (form.base.table) form.base.table = store.writable(form.base.table, form.position);
            }),
      lasting(machine, goal.runtime().symbols, "$action"),
      serial(goal.epoch()) {}

void Transaction::State::watch(std::span<const Base> bases) {
  store.observe(bases);
  for (const Base& base : bases) {
    if (!base.table) watched.insert(base.predicate);
  }
  listen_to_asserts();
}

void Transaction::State::listen_to_asserts() {
  if (watched.empty()) return;
  machine.listen_to_clauses([this](PredicateKey key, std::optional<Row> fact, bool was_added) {
    if (!is_trying && watched.contains(key)) note_clause(key, fact, was_added);
  });
}

void Transaction::State::note_clause(PredicateKey key, std::optional<Row> fact, bool was_added) {
  is_idle = false;
  has_asserted = true;
  if (!fact) {
    got_rules.insert(key);
    return;
  }
  NetRows& rows = asserted.of({.predicate = key});
  was_added ? rows.insert(*fact) : rows.erase(*fact);
}

void Transaction::State::add_to_net(const ChangeSet& changes) {
  for (const RowChanges& next : changes) {
    if (settings.in_place_of_commit || std::ranges::count(summed, next.base) > 0) net.of(next.base).add(next);
  }
}

void Transaction::State::admit_new_rules() {
  for (const PredicateKey key : std::exchange(got_rules, {})) {
    const std::string name = write_key(key, reasoner.runtime().symbols);
    if (std::ranges::count(rules.bases(reasoner), Base{.predicate = key}) > 0) {
      throw Failure(
          fmt::format("only ground facts of {} can be asserted or retracted, since an active rule reads it", name),
          kNowhere, "Put its other clauses in a rule file, and consult that.");
    }
    if (!settings.may_change_rules) throw RuleChanged(fmt::format("a rule of {} changed under a constraint", name));
    reasoner.start_afresh();
  }
}

ChangeSet Transaction::State::write(Updates& updates) {
  if (&reasoner.planner() != first_planner &&
      (had_named_rules || !reasoner.resolver().program().reactions().rules.empty())) {
    throw Failure("a goal that loads rules cannot also update, since named rules would not see it", updates[0].position,
                  "Load the rules in a goal of their own.");
  }
  is_idle = false;
  // The store tells its own changes. After an exception the transaction rolls back.
  machine.listen_to_clauses({});
  propagation.settle(updates);
  for (const UpdateBatch& batch : updates) {
    if (batch.base.table)
      refuse_if_materialized(*batch.base.table, batch.position, reasoner.resolver().program(),
                             reasoner.runtime().symbols);
  }
  ChangeSet changes = store.apply(updates);
  listen_to_asserts();
  return changes;
}

void Transaction::State::apply(Updates& updates, std::span<const Value> signals) {
  if (!got_rules.empty()) admit_new_rules();
  ChangeSet changes = updates.empty() ? ChangeSet() : write(updates);
  if (is_trying) return;
  if (std::exchange(has_asserted, false)) {
    asserted.add(changes);
    changes = asserted.sum();
    asserted.clear();
    reasoner.facts_changed();
  }
  add_to_net(changes);
  if (!changes.empty() || !signals.empty()) rules.occurred(changes, signals);
}

void Transaction::State::checkpoint() {
  if (is_trying) return;
  Updates none;
  apply(none, {});
  rules.settle();
}

void Transaction::State::committed() {
  has_mark = false;
  machine.drop_mark();
  constraints.committed();
  rules.committed();
}

Transaction::Transaction(Reasoner& reasoner, Constraints& constraints, ActiveRules& rules, WritableSources sources,
                         Settings settings)
    : state_(std::make_unique<State>(reasoner, constraints, rules, std::move(sources), std::move(settings))) {}

Transaction::~Transaction() {
  state_->machine.listen_to_clauses({});
  if (state_->has_mark) state_->machine.drop_mark();
}

Reasoner& Transaction::reasoner() { return state_->reasoner; }

void Transaction::begin() {
  State& s = *state_;
  s.machine.mark();
  s.has_mark = true;
  if (s.settings.in_place_of_commit) s.store.observe_all();
  observe(s.constraints.bases(s.reasoner));
  s.watch(s.rules.bases(s.reasoner));  // they keep their own sums
  s.rules.begin(*this);
}

void Transaction::observe(std::span<const Base> bases) {
  state_->summed.insert(state_->summed.end(), bases.begin(), bases.end());
  state_->watch(bases);
}

bool Transaction::perform(Action& action, Row inputs, const Action::OnAnswer& on_answer) {
  return state_->perform(action, inputs, on_answer, false);
}

void Transaction::perform_together(Action& action, const Relation& inputs) {
  State& s = *state_;
  Step step(s, action.rule(), false);
  for (size_t row = 0; row < inputs.size(); ++row)
    action.prove({s.reasoner, s.lasting, s.serial}, inputs[row], step, {});
  step.finish();
}

void Transaction::perform(PredicateKey goal, const std::function<bool(Row)>& on_solution) {
  const std::string no_rule;
  Step step(*state_, no_rule, false);
  state_->machine.solve_updating(goal, free_arguments(goal.arity), step, on_solution);
  step.finish();
}

void Transaction::write_unseen(Updates updates) {
  State& s = *state_;
  s.is_idle = false;
  const ChangeSet changes = s.store.apply(updates);
  if (s.settings.in_place_of_commit) s.unseen.add(changes);
  for (const RowChanges& next : changes) {
    if (next.base.table) s.constraints.source_changed(*next.base.table->catalog);
  }
}

void Transaction::execute(Source& source, Statement statement) {
  state_->is_idle = false;
  state_->store.execute(source, std::move(statement));
}

void Transaction::notice(std::span<const ChangeSet> transactions) {
  state_->is_idle = false;
  state_->rules.noticed(transactions);
}

ChangeSet Transaction::changes() const { return state_->net.sum(); }
bool Transaction::is_idle() const { return state_->is_idle; }
bool Transaction::is_finished() const { return state_->is_finished; }
std::vector<Source*> Transaction::written() const { return state_->store.written(); }
void Transaction::checkpoint() { state_->checkpoint(); }

void Transaction::commit(const std::function<void()>& last_words) {
  State& s = *state_;
  s.checkpoint();
  s.rules.finish();
  s.constraints.check(s.reasoner, changes());
  if (last_words) last_words();
  s.reasoner.runtime().limits.check("the transaction");
  if (s.settings.in_place_of_commit) {
    s.store.prepare();
    s.unseen.add(changes());
    s.settings.in_place_of_commit(s.unseen.sum());
  } else {
    try {
      s.store.commit();
    } catch (const UnfinishedCommit&) {
      s.committed();  // It is decided, so its facts stay.
      throw;
    } catch (...) {
      // If the connection was lost, it may have committed all the same.
      for (const Source* source : s.store.written()) s.constraints.source_changed(*source);
      throw;
    }
    s.committed();
  }
  s.is_finished = true;
}

void Transaction::roll_back(bool will_run_again) {
  State& s = *state_;
  s.machine.listen_to_clauses({});
  if (!std::exchange(s.has_mark, false)) return;
  s.is_idle && !will_run_again ? s.machine.drop_mark() : s.machine.roll_back_to_mark();
  s.rules.rolled_back();
}

}  // namespace dbcall
