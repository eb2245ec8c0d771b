#pragma once

#include <memory>

#include "engine/coupling/asking/trials.hpp"
#include "session/why/retracing/merges.hpp"
#include "session/why/writing/goal_text.hpp"
#include "session/why/writing/proof.hpp"

namespace dbcall::why {

// Builds the steps that explain answers and failures. It never waits for a source: it leaves each question with what
// to do about the solutions, and finish() asks all that are alike at once, level by level.
class Explainer {
 public:
  Explainer(Workspace& workspace, GoalContext& context, Rulebook& rules, Derivations derivations);

  // `answer` is an instance of the goal's head. `solution` is the goal's instance, if that is known.
  void explain_answer(const Body& goal, Value answer, const Bindings* solution);
  void explain_failure(const Body& goal);
  Proof finish() &&;

 private:
  using Use = std::function<void(std::vector<Bindings>)>;
  struct Batch {
    Term goal;
    std::vector<Bindings> starts;
    std::vector<Use> uses;
  };
  // A goal that holds, and the call that found it.
  struct Claim {
    StepId step;
    Value goal;
    Value call;
  };
  // A walk along the parts of an instance.
  struct Walk {
    Instance instance;
    std::vector<bool> is_bound;  // for each variable, whether it had its value by this point
    bool is_shallow = false;     // rules are named, and not proved
    bool is_repeated = false;    // the same bindings came more than once, so each proof of its rules is shown
  };
  // Parts of a body that have no solution.
  struct Dead {
    StepId step;
    Instance start;
    std::span<const Part> parts;
    size_t patience;                      // how many more recursive calls are worth following
    std::function<void()> if_uncut = {};  // to run unless it got past a cut
    std::string aside = {};  // if the parts are in another order than the rule's: the heading, should they fail
  };
  struct Size {
    std::optional<size_t> value;
    std::vector<std::function<void(size_t)>> waiting;
  };

  // explainer.cpp
  StepId add(StepId parent, Step step);
  StepId add_root(Step step);
  void ask(Term goal, Bindings start, Use use);
  // At most `most` solutions, and how many there are in all.
  void sample(Term goal, Bindings start, size_t most, std::function<void(std::vector<Bindings>, size_t)> use);
  Search& search_in(const Stratum* stratum);
  void ask_batches();
  Term wrapped(Value name, Term goal) { return rules_.arena().make(name, {goal}, goal.position); }

  // claims.cpp
  void add_proof(StepId parent, Value goal, Value call);
  void prove(const Claim& claim);
  // Null unless the predicate's proofs are for a Search to find.
  const Stratum* searched_stratum(PredicateKey key);
  void search_for(const Stratum* stratum, Value goal);
  bool prove_by_merge(const Claim& claim, const Stratum& stratum);
  void prove_by_modes(const Claim& claim);
  void try_clauses(const Claim& claim, std::shared_ptr<const std::vector<Instance>> starts, size_t first);
  // The first instance that gives the answer, or several if another may have a shorter proof.
  void find_instances(const Instance& start, Value answer, bool is_certain,
                      std::function<void(std::vector<Instance>)> use);
  void conclude(const Claim& claim, const Instance& instance, bool is_repeated = false);
  void add_instance(StepId parent, const Instance& instance, size_t times = 1);
  void add_instances(StepId parent, const Body& body, const std::vector<Bindings>& solutions, size_t count);
  void add_every_proof(StepId parent, Value goal);
  std::pair<Term, Bindings> narrowed(const Instance& start, Value answer);

  // rivals.cpp
  bool leads_to_recursion(const Part& part, size_t depth = 0);
  bool may_run_on(const Part& part, size_t depth);
  // Whether it is not recursive itself, leads into a recursion, and may be proved by any of its clauses.
  bool wraps_recursion(PredicateKey key, size_t depth = 0);
  void gather_rivals(Value goal, Value call, std::function<void(std::vector<Instance>)> use);
  // Null if there are no rivals.
  void use_shortest(std::vector<Instance> rivals, const std::function<void(const Instance*)>& use);
  void compare(std::vector<Instance> rivals, std::function<void(const Instance&, size_t)> use);
  // The size of the shortest proof of a goal that holds.
  void measure(Value goal, std::function<void(size_t)> use);

  // premises.cpp
  Walk walk_from(const Instance& instance, const Bindings& at_start) const;
  Instance at_call(const Walk& walk) const;
  void add_premises(StepId parent, Walk& walk, std::span<const Part> parts);
  void add_choice(StepId parent, Walk& walk, const Part& part);
  void add_goal(StepId parent, const Walk& walk, Term goal, Term written);
  void add_absence(StepId parent, const Instance& instance, std::span<const Part> parts, Term goal,
                   const std::string& remark);
  void add_inputs(StepId step, Term goal, const Instance& instance, bool is_shallow);
  Instance inner(Term goal, const Instance& outer);
  std::string unless_same(const std::string& text, Term written, const Body& body) const;

  // failures.cpp
  StepId failure_of(Value goal, size_t patience, bool is_negated);
  void fail_clauses(StepId step, Value goal, size_t patience);
  void fail_clause(StepId step, std::shared_ptr<const std::vector<Instance>> starts, size_t index, size_t patience);
  void find_furthest(const Dead& dead, size_t length);
  void report_furthest(const Dead& dead, size_t length, const std::vector<Bindings>& solutions, size_t count);
  void add_other_order(const Dead& dead, size_t length, size_t cases);

  // failed_goals.cpp
  void add_failure(StepId parent, const Instance& instance, const Part& part, size_t patience);
  void add_failed_goal(StepId parent, const Instance& instance, const Part& part, size_t patience);
  void add_other_result(StepId step, const Instance& instance, Term goal, size_t patience);
  void add_missing_row(StepId parent, const Instance& instance, const Part& part);
  void add_first_solution(StepId parent, Term goal, const Instance& instance, const std::string& heading);

  GoalContext& context_;
  Symbols& symbols_;
  Rulebook& rules_;
  GoalText words_;
  Solver solver_;
  asking::Trials trials_;
  Derivations derivations_;
  std::unordered_map<const Stratum*, std::unique_ptr<Search>> searches_;
  std::unordered_map<const Stratum*, std::unique_ptr<MergeHistory>> histories_;
  std::map<std::pair<const Body*, uint64_t>, const Body*> inner_bodies_;

  std::unordered_map<PredicateKey, bool> wrappers_;
  std::unordered_map<Value, Size> sizes_;
  std::deque<Parts> other_orders_;

  Proof proof_;
  std::unordered_map<Value, StepId> proofs_;
  std::unordered_map<Value, StepId> every_proof_;
  std::unordered_map<Value, StepId> failures_;
  std::unordered_map<Value, StepId> absences_;

  std::deque<std::function<void()>> tasks_;
  std::vector<Batch> batches_;
  std::unordered_map<Value, size_t> batch_of_goal_;
  std::vector<std::pair<const Stratum*, std::vector<Value>>> sought_;
  std::deque<std::function<void()>> after_search_;
  size_t choices_made_ = 0;
};

// The distinct solutions in their order, each with how often it came.
std::vector<std::pair<Bindings, size_t>> tally(const std::vector<Bindings>& solutions);
// The last line of a list that is cut short.
Step and_more(size_t count, std::string_view what = {});

inline constexpr std::string_view kLost = "its proof cannot be retraced";
// How many inputs of an aggregate or a merge are shown.
inline constexpr size_t kMostInputs = 20;
// How many recursive calls in a row the explanation of a failure follows.
inline constexpr size_t kPatience = 24;

}  // namespace dbcall::why
