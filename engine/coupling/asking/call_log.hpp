#pragma once

#include <optional>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "engine/forward/execution.hpp"

namespace dbcall::asking {

// For rules that ask: who first made each call that tables answer, and which answers it has had.
class CallLog {
  // Of a fixpoint.
  struct Calls {
    size_t first = 0;
    std::unordered_map<Value, size_t> numbers = {};
    bool wants_one_answer = false;
    bool is_cut_short = false;
  };

 public:
  // The names of the predicates that keep it. A Call is a number.
  struct Names {
    Value start;     // (-Call): for a goal
    Value identify;  // (+Goal, -Call)
    Value note;      // (+Goal, +Frame): the rule in this frame is about to make the call
    Value origin;    // (+Call, -Frame)
    Value mark;      // (+Call, +Answer)
    Value has;       // (+Call, +Answer): the answer would be nothing new, or is no longer wanted
  };

  // Each fixpoint has calls of its own.
  class Scope {
   public:
    // With `wants_one_answer`, nothing more is asked once its first call has an answer.
    Scope(CallLog& log, bool wants_one_answer);
    ~Scope();
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    // Whether that left a question out, so that the other calls may lack answers.
    bool is_cut_short() const { return log_.current_.is_cut_short; }

   private:
    CallLog& log_;
    Calls outer_;
  };

  explicit CallLog(Runtime& runtime) : runtime_(runtime) {}
  const Names& names();

 private:
  struct Call {
    std::optional<Value> origin = {};
    std::unordered_set<Value> answers = {};
  };

  size_t number_of(Value goal, std::optional<Value> origin);
  bool is_needless(Value number, Value answer);
  Call& call(Value number) { return calls_.at(static_cast<size_t>(number.as_small_integer())); }

  Runtime& runtime_;
  std::optional<Names> names_;
  std::vector<Call> calls_;
  Calls current_;
};

}  // namespace dbcall::asking
