#pragma once

#include "engine/coupling/sites/lookahead.hpp"
#include "engine/coupling/tabling/agenda.hpp"
#include "engine/coupling/tabling/stratum_tables.hpp"

namespace dbcall::tabling {

// One evaluation of a stratum, by a work list of steps. Its tables are its own until they are complete.
class Fixpoint {
 public:
  // The fixpoints that are under way, the innermost last.
  using Stack = std::vector<Fixpoint*>;
  struct Setting {
    Runtime& runtime;
    Lookahead& lookahead;
    Stack& stack;
  };
  // The arguments are those of an Answer exit.
  using OnInstance = std::function<void(const Member& member, const Exit& exit, Row arguments)>;

  // The forward predicates of the stratum have just these facts, unless derive() is called.
  Fixpoint(const Setting& setting, StratumTables& tables, FactSets facts);
  ~Fixpoint() { setting_.stack.pop_back(); }
  Fixpoint(const Fixpoint&) = delete;
  Fixpoint& operator=(const Fixpoint&) = delete;

  // Only one of these three is called, once.
  // The answers of a call of a tabled predicate, in the standard order.
  RelationRef solve(const Member& member, Row call);
  // Every conclusion of the forward predicates.
  FactSets derive();
  // Runs the forward rules once, and adds no fact.
  void fire(EffectLog& effects, OnInstance on_instance);
  // Hands the tables of the tabled predicates over to the stratum.
  void keep_tables();

  // For the step that is running.
  void take_exit(const Exit& exit, Row arguments);
  // The answers so far. If there may be more, the step will run again.
  RelationRef read(const Member& member, Row call);
  EffectLog* effect_log();
  bool is_committing() const { return run_.step != nullptr && run_.step->commits; }
  // Whether this very call is what it is working on.
  bool is_solving(const Member& member, Row call) const;

  StratumTables& tables() const { return tables_; }
  // Whether it read an incomplete table of an outer fixpoint, so that its own answers must not be kept.
  bool is_provisional() const { return is_provisional_; }

 private:
  struct Run {
    const Step* step = nullptr;
    Subgoal* owner = nullptr;
    Position rank = kNowhere;
    History* history = nullptr;
    std::unique_ptr<History> first_history = {};
    std::vector<Subgoal*> read = {};
    std::vector<std::pair<const Exit*, size_t>> exits = {};  // with where their arguments end
    Tuple arguments = {};
  };
  // Of a member.
  struct Calls {
    std::unordered_map<Tuple, Subgoal*, TupleHash> subgoals;
    std::unordered_map<Tuple, Subgoal*, TupleHash> heirs;
    // Of a forward predicate that is being derived.
    std::shared_ptr<RowSet> facts;
    Relation new_facts;
    std::deque<ColumnIndex> views;  // its subgoals, by their ground arguments
    uint64_t stored_version = 0;
  };

  // fixpoint.cpp
  void work();
  void run(const TaskRef& task, Row arguments);
  History& history();
  void follow_new_exits(const TaskRef& task, Row arguments, uint64_t version);
  void follow(const Exit& exit, Row arguments);
  bool pass_on(const Member& callee, Row call, Row head);
  Subgoal& subgoal(const Member& member, Row call);
  Subgoal& start(const Member& member, Row call);
  void add_answer(Subgoal& subgoal, Row answer);
  void wake_readers();
  bool wake_watchers();
  uint64_t watched_version(const Step& step) const;

  // forward_rules.cpp
  void start_forward_rules();
  Subgoal& view(const Member& member, Row call);
  void conclude(const Member& member, const Exit& exit, Row arguments);
  void add_fact(const Member& member, Row fact);
  void add_stored_facts();
  bool end_round();

  Setting setting_;
  Symbols& symbols_;
  StratumTables& tables_;
  FactSets facts_;
  std::vector<Calls> calls_;
  std::deque<Subgoal> subgoals_;
  Agenda agenda_;
  std::vector<Subgoal*> grown_;
  // A round looks only at these members, since a stratum may have as many of them as it has rounds.
  std::vector<const Member*> with_stored_facts_;
  std::vector<const Member*> with_new_facts_;
  std::vector<TaskRef> watchers_;  // of dynamic predicates
  bool has_news_ = true;           // since they were last looked at
  Run run_;
  const Subgoal* root_ = nullptr;
  bool derives_ = false;
  bool is_provisional_ = false;
  EffectLog* effects_ = nullptr;
  OnInstance on_instance_;
  Tuple bindings_;
};

// Calls `use` with each fact of a forward predicate that the engine holds.
void each_stored_fact(const Member& member, Runtime& runtime, const std::function<void(Row)>& use);

}  // namespace dbcall::tabling
