#pragma once

#include <optional>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "engine/forward/execution.hpp"

namespace dbcall::asking {

// For rules that ask: who first made each call that tables answer, and which answers it has had.
class CallLog {
 public:
  // The names of the predicates that keep it. A Call is a number.
  struct Names {
    Value start;     // (-Call): for a goal
    Value identify;  // (+Goal, -Call)
    Value note;      // (+Goal, +Frame): the rule in this frame is about to make the call
    Value origin;    // (+Call, -Frame)
    Value mark;      // (+Call, +Answer)
    Value has;       // (+Call, +Answer)
  };

  // Each fixpoint has calls of its own.
  class Scope {
   public:
    explicit Scope(CallLog& log);
    ~Scope();
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

   private:
    CallLog& log_;
    size_t outer_calls_;
    std::unordered_map<Value, size_t> outer_numbers_;
  };

  explicit CallLog(Runtime& runtime) : runtime_(runtime) {}
  const Names& names();

 private:
  struct Call {
    std::optional<Value> origin = {};
    std::unordered_set<Value> answers = {};
  };

  size_t number_of(Value goal, std::optional<Value> origin);
  Call& call(Value number) { return calls_.at(static_cast<size_t>(number.as_small_integer())); }

  Runtime& runtime_;
  std::optional<Names> names_;
  std::vector<Call> calls_;
  std::unordered_map<Value, size_t> numbers_;
};

}  // namespace dbcall::asking
