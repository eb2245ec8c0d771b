#pragma once

#include <functional>
#include <string>
#include <unordered_map>
#include <vector>

#include "core/stack_guard.hpp"
#include "engine/prolog/builtins/context.hpp"
#include "engine/prolog/clauses/database.hpp"
#include "engine/prolog/running/proof_log.hpp"

namespace dbcall::prolog {

// The variables of a clause that outlast a call. Its slots follow it, on a stack that grows down.
struct Frame {
  Frame* parent;
  const Word* continuation;
  Cell* slots() { return reinterpret_cast<Cell*>(this + 1); }
};

inline constexpr Word kProceedCode[] = {Op::Proceed};
// The alternatives of choice points that only mark a place.
inline constexpr Word kCatchCode[] = {Op::DropChoice, Op::Fail};
inline constexpr Word kDisabledCode[] = {Op::DropChoice, Op::Fail};
inline constexpr Word kCleanupCode[] = {Op::RunCleanup};

// The running machine: its registers and stacks, and all that the core's built-ins share.
class Engine : public Context {
 public:
  Engine(Symbols& symbols, Operators& operators, Limits& limits, Host& host);
  static Engine& of(Context& context) { return static_cast<Engine&>(context); }

  Database& database() { return database_; }
  void solve(PredicateKey key, Row arguments, const std::function<bool(Row)>& on_solution);
  bool solve_within(uint64_t steps, PredicateKey key, Row arguments, const std::function<bool(Row)>& on_solution);
  // Whether the goal succeeds, in a run of its own that leaves no bindings.
  bool run_apart(Cell goal);
  bool is_idle() const { return barrier_ == nullptr; }
  // Frees replaced code, if no goal is running that would do so.
  void tidy_if_idle();

  // builtins/updates.cpp
  void solve_updating(PredicateKey key, Row arguments, UpdateSink& sink, const std::function<bool(Row)>& on_solution);
  ProofLog& proof_log() { return proof_log_; }
  // Throws Failure unless the innermost run collects updates.
  UpdateSink& update_sink();
  [[noreturn]] void refuse_updates(std::string_view construct);

  // The nearest goal in a rule file.
  Position position() const;
  // Without a module prefix, such as lists:, that names a part of the library.
  Cell unqualified(Cell term);
  // The same for a head, a clause or an indicator, whose label becomes part of its name.
  Cell with_label_in_name(Cell term);
  Cell callable_of(Cell term);
  // Raises the ISO error unless clauses may be added or removed. Makes an unknown predicate dynamic.
  Procedure& dynamic_procedure(PredicateKey key);
  void retract_all(Cell head);

  // The solutions of findall/3, innermost last.
  void open_bag();
  void add_to_bag(Cell item);
  Cell close_bag(Cell tail);

  void leave_catch(Cell exited);
  // Whether the goal since the marked choice point left no others, so that it is time to clean up.
  bool leave_cleanup(Cell mark);
  // Backtracking does not undo it.
  void assign_for_good(Cell* cell, Cell value);
  void ask_for_collection();

  struct Global {
    static constexpr Cell kUnset = Cell::from_bits(Cell::kFunctor);
    Cell on_heap = kUnset;     // backtracking undoes this
    std::vector<Cell> stored;  // and then this shows
  };
  std::unordered_map<Value, Global> globals;

 private:
  friend class Collector;
  class Run;

  struct Choice {
    const Word* alternative;
    Frame* frame;
    const Word* continuation;
    Cell* heap_top;
    TrailEntry* trail_top;
    Cell* saved;  // the arguments, then whatever else the alternative needs; the lowest stack word that it protects
    size_t arity;
  };
  // What a choice point holds that a cut must let go of: a foreign predicate's rows, or else a cleanup goal.
  struct Held {
    Choice* choice;
    Reply reply;
  };
  struct Bag {
    Choice* choice;
    int64_t updates;               // that the proof had asked for before
    std::vector<Cell> cells = {};  // a stored list
    size_t tail = 0;
  };
  struct Collecting {
    UpdateSink* sink = nullptr;
    const Choice* run = nullptr;
    int64_t since = 0;  // the updates of outer runs
  };
  struct Iteration {
    ClauseSet::Cursor cursor;
    Procedure* procedure;
    bool removes;
  };

  // dispatch.cpp
  bool dispatch(const Word* p);

  // engine.cpp
  bool run(const Word* p);
  void cut_held(Choice* to, bool is_unwinding = false);
  void grow_stack(const void* to);
  void grow_choices();
  [[noreturn]] void stop();

  // calls.cpp: each returns where to go on.
  const Word* call_clauses(Procedure& procedure);
  const Word* next_clause();
  const Word* enter_clause(const Procedure& procedure, StoredClause& clause);
  const Word* call_goal(Cell goal, uint32_t extra);
  const Word* call_qualified();
  const Word* call_stand_in(Cell goal);
  const Word* call_undefined(const Procedure& procedure);
  const Word* call_foreign(const Procedure& procedure);
  const Word* next_row();
  const Word* unify_row(Row row);
  const Word* call_between();
  const Word* call_arg();
  const Word* call_library(std::string_view name, uint32_t arity);
  Term term_for_host(Cell goal, TermArena& arena, std::vector<Cell>& variables);

  // matching.cpp
  const Word* call_matching(Cell head, Cell body, bool removes);
  const Word* call_retract();
  const Word* next_match();
  const Word* unify_match(const Iteration& iteration, StoredClause& clause);
  const Cell* resolved_arguments(Cell head);

  // exceptions.cpp
  struct EscapedBall : UncaughtBall {
    EscapedBall(Problem problem, std::vector<Cell> stored, const Choice* run)
        : UncaughtBall(std::move(problem)), stored(std::move(stored)), run(run) {}
    std::vector<Cell> stored;  // so that an outer run can catch it
    const Choice* run;
  };
  const Word* unwind(Cell ball, const Problem* described = nullptr);
  std::string culprit() const;
  Cell compute(const Word* site_word, Cell left, Cell right);
  bool compare_operands(const Word* site_word, Cell left, Cell right);
  Value operand_value(const Site& site, size_t index, Cell operand);
  // Visits the running goal's site and then its callers', until `visit` returns false. A null site ends a run.
  void each_site(const std::function<bool(const Site*)>& visit) const;

  // unbound.cpp
  Problem describe_unbound(const WrittenClause* source, const Site::Operand& operand) const;
  Problem describe_unbound_aggregate() const;

  // safe_point.cpp
  struct OutOfSteps {};
  static constexpr size_t kFewestTemporaryBytes = size_t{4} << 20;
  static constexpr uint64_t kNoLastStep = UINT64_MAX;
  void safe_point(size_t arity);
  void make_room(size_t arity);
  void collect(size_t arity);
  void release_code();
  void reclaim_symbols(size_t arity);
  void plan_collection();
  std::span<const Cell> stack_words() const;

  Cell* stack_top() const { return std::min(reinterpret_cast<Cell*>(frame_), choice_->saved); }
  void push_choice(const Word* alternative, size_t arity, size_t extra_words = 0) {
    Cell* saved = stack_top() - arity - extra_words;
    if (saved < stack_limit_) grow_stack(saved);
    if (choice_ >= choice_limit_) grow_choices();
    for (size_t i = 0; i < arity; ++i) saved[i] = x_[i];
    *++choice_ = {alternative, frame_, continuation_, top_, trail_top_, saved, arity};
    choice_top_ = top_;
  }
  // The choice points that go hold nothing.
  void pop_to(Choice* choice) {
    choice_ = choice;
    choice_top_ = choice->heap_top;
  }
  void cut_to(Choice* choice) {
    if (choice < newest_held_) cut_held(choice);
    pop_to(choice);
  }
  bool unify_constant(Cell cell, Cell constant) {
    cell = cell.resolved();
    if (!cell.is_variable()) return cell == constant;
    bind(cell, constant);
    return true;
  }
  bool run_builtin(const Builtin& builtin, const Cell* arguments) {
    running_ = &builtin;
    const bool succeeded = builtin.run(*this, Arguments(arguments));
    running_ = nullptr;
    note_temporaries();
    return succeeded;
  }
  void hold(Reply reply);
  void drop_held();
  void push_iteration(const Word* alternative, size_t arity, const Iteration& iteration);
  Iteration& iteration() const { return *reinterpret_cast<Iteration*>(choice_->saved + choice_->arity); }
  // It looks like an integer to the collector.
  static Cell mark_of(const Choice* choice) { return Cell::from_bits(Word(choice).bits + Value::kIntegerTag); }
  static Choice* choice_of(Cell mark) { return Word(mark.resolved().bits() - Value::kIntegerTag).as<Choice>(); }
  void note_temporaries() {
    if (symbols_.temporary_bytes() > reclaim_at_) ask_for_attention();
  }

  Cell* x_;  // each nested run has registers of its own
  Frame* frame_;
  const Word* continuation_;
  const Word* at_;  // the site operand of the latest instruction that could raise an error
  Choice* choice_;
  Choice* newest_held_;
  Cell* stack_limit_;
  Choice* choice_limit_;
  size_t reclaim_at_;
  Choice* barrier_ = nullptr;  // the oldest choice point of the innermost run
  StackGuard native_stack_;
  Cell* collect_at_;
  TrailEntry* collect_trail_at_;
  uint64_t steps_ = 0;  // counted only while there is a last step
  uint64_t last_step_ = kNoLastStep;

  Region registers_;
  Region stack_;
  Region choices_;
  Database database_;
  std::vector<Held> held_;
  std::vector<Bag> bags_;
  std::vector<Cell> resolved_;
  Value goal_name_;
  ProofLog proof_log_{*this};
  Collecting collecting_;

  // What an uncaught error says beyond its ball.
  const Site::Operand* unbound_ = nullptr;
  Cell unknown_goal_ = Value::null();
  Position last_meta_call_ = kNowhere;
};

}  // namespace dbcall::prolog
