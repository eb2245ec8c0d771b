#pragma once

#include <functional>
#include <unordered_map>

#include "engine/coupling/tabling/variants.hpp"
#include "engine/forward/execution.hpp"

namespace dbcall::tabling {

// What goals with side effects answered, so that running a rule again replays them and does not repeat them.
// The nth call of a goal with the same bindings in one pass stands for the nth in every other.
class EffectLog {
 public:
  struct Visit {
    size_t call;
    bool is_first;
  };

  void start_pass() { ++pass_; }
  // `place` names the goal, and holds the values of its clause's variables.
  Visit visit(Value place);
  Tuple& solutions(size_t call) { return solutions_[call]; }

 private:
  struct Calls {
    std::vector<size_t> numbers;
    size_t pass = 0;
    size_t seen = 0;  // in that pass
  };

  std::unordered_map<Value, Calls> calls_;
  std::vector<Tuple> solutions_;
  size_t pass_ = 0;
};

// Wraps goals with side effects, so that they go through the log that is in use when they run.
class EffectGuards {
 public:
  // It gives null while nothing is logged.
  using CurrentLog = std::function<EffectLog*()>;

  EffectGuards(Runtime& runtime, CurrentLog log);
  // A goal to call in its place. `variables` are those that tell instances of its clause apart.
  Term guarded(Term goal, std::span<const uint32_t> variables, std::span<const std::string_view> names,
               TermArena& arena);

 private:
  Reply visit(Value place);
  Reply replay(size_t call, Value place);

  Runtime& runtime_;
  CurrentLog log_;
  PredicateKey visit_;
  PredicateKey record_;
  PredicateKey replay_;
};

}  // namespace dbcall::tabling
