#pragma once

#include <unordered_set>

#include "core/net_effect.hpp"
#include "engine/active/propagation/propagation.hpp"
#include "engine/active/requests.hpp"
#include "engine/active/store.hpp"
#include "engine/active/transaction.hpp"
#include "engine/prolog/update_sink.hpp"

namespace dbcall {

// What transaction.cpp and step.cpp share.
struct Transaction::State {
  State(Reasoner& goal, Constraints& checks, ActiveRules& active, WritableSources sources, Settings given);

  void watch(std::span<const Base> bases);
  void listen_to_asserts();
  void note_clause(PredicateKey key, std::optional<Row> fact, bool was_added);
  // One step's updates and signals take effect, after its asserts.
  void apply(Updates& updates, std::span<const Value> signals);
  // Throws unless the constraints and the active rules can follow `got_rules`.
  void admit_new_rules();
  ChangeSet write(Updates& updates);
  void add_to_net(const ChangeSet& changes);
  void checkpoint();
  void committed();
  // The steps of transaction/1 run in turn. Anything else is one step.
  bool perform(Action& action, Row inputs, const Action::OnAnswer& on_answer, bool is_later_step);

  Reasoner& reasoner;
  Machine& machine;
  Constraints& constraints;
  ActiveRules& rules;
  Settings settings;
  Store store;
  Propagation propagation;
  Forms forms;
  SpareBatches spare_batches;
  ScratchPredicates lasting;
  const Planner* first_planner = &reasoner.planner();
  bool had_named_rules = !reasoner.resolver().program().reactions().rules.empty();
  uint64_t serial;

  std::unordered_set<PredicateKey> watched;
  std::vector<Base> summed;  // in `net`
  NetEffect net;
  NetEffect unseen;    // in a dry run
  NetEffect asserted;  // since the last step
  bool has_asserted = false;
  std::unordered_set<PredicateKey> got_rules;  // watched predicates whose change was no ground fact
  bool is_idle = true;
  bool is_trying = false;  // steps run only for their answers, and no rule sees them
  bool has_mark = false;
  bool is_finished = false;
};

// Gathers what the proofs of one goal ask for, and then does it.
class Transaction::Step final : public UpdateSink {
 public:
  Step(State& state, const std::string& rule, bool is_later_step)
      : state_(state), rule_(rule), is_later_step_(is_later_step) {}

  void take(Row entry) override;
  Value perform(Row entry) override;
  void finish();

 private:
  // A call of transaction/1 in the middle of a proof.
  struct Inner {
    Value entry;
    std::optional<std::vector<Value>> answers = {};  // that it gave when it was tried
    bool is_taken = false;
  };

  std::vector<Value> run(Value entry);
  [[noreturn]] void reject(Value message, Position position) const;

  State& state_;
  const std::string& rule_;
  bool is_later_step_;
  Requests requests_{state_.spare_batches};
  std::vector<Inner> inner_;
  std::vector<size_t> taken_;
};

}  // namespace dbcall
