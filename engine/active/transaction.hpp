#pragma once

#include <memory>

#include "core/statement.hpp"
#include "core/updates.hpp"
#include "engine/active/action.hpp"

namespace dbcall {

class ActiveRules;
class Constraints;
struct WritableSources;

// A goal asserted or retracted a rule that a constraint reads, which no simplified check can follow. It may run again
// with Settings::may_change_rules, if its caller compares all the violations before and after.
class RuleChanged : public Failure {
 public:
  using Failure::Failure;
};

// All the changes of one goal, with what rules add to them. Unless it commits, it leaves no trace.
// session/answering/transacting.hpp makes one, and ends it.
class Transaction {
 public:
  struct Settings {
    size_t max_firings = 0;
    // Given in a dry run, which ends where it would commit. It gets the net effect on everything.
    std::function<void(const ChangeSet&)> in_place_of_commit = {};
    bool may_change_rules = false;  // see RuleChanged
  };

  Transaction(Reasoner& reasoner, Constraints& constraints, ActiveRules& rules, WritableSources sources,
              Settings settings);
  ~Transaction();

  Reasoner& reasoner();
  void begin();

  // Runs all the proofs of the action on the state as it is, and applies their updates. Says whether there was one.
  bool perform(Action& action, Row inputs, const Action::OnAnswer& on_answer = {});
  // The same for each row of inputs, as one step. The action has no steps of its own.
  void perform_together(Action& action, const Relation& inputs);
  // The same for a predicate that is ready to run top-down, as far as `on_solution` lets it.
  void perform(PredicateKey goal, const std::function<bool(Row)>& on_solution);
  // Writes updates as they are, with no propagation and for no rule to see: for tables that dbcall keeps itself.
  void write_unseen(Updates updates);
  // A statement on a definition or on one of dbcall's own tables, which commits with the rest.
  void execute(Source& source, Statement statement);
  // Has the rules react to what other clients have committed in turn, all of which the state already holds.
  void notice(std::span<const ChangeSet> transactions);
  // Also has these reported in changes(). Call it before anything is applied.
  void observe(std::span<const Base> bases);
  // The net effect so far on what is observed, without what was only noticed.
  ChangeSet changes() const;
  // Whether it has asked for nothing so far, and changed nothing that a rule reads.
  bool is_idle() const;

  // Deferred rules fire.
  void checkpoint();
  // A checkpoint, the constraints, `last_words`, and then the commit in all sources. Throws Refusal.
  void commit(const std::function<void()>& last_words = {});
  // Whether commit() has returned, also in a dry run.
  bool is_finished() const;
  // The sources whose rows it has changed, or tried to.
  std::vector<Source*> written() const;
  // Once the sources have rolled back. The asserts of an idle goal stay, as in any Prolog, unless it will run again.
  void roll_back(bool will_run_again);

 private:
  struct State;
  class Step;
  std::unique_ptr<State> state_;
};

}  // namespace dbcall
