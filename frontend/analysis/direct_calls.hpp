#pragma once

#include <optional>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "core/changes.hpp"
#include "frontend/resolving/resolver.hpp"

namespace dbcall {

using KeySet = std::unordered_set<PredicateKey>;

// What stands around a goal.
struct CallContext {
  // Calling something undefined may be meant: inside catch/3, or in a clause that asks whether it exists.
  bool is_guarded = false;
  // Only some of its solutions are taken, as under once/1.
  bool is_pruned = false;
  // The outermost construct that needs all its solutions, or to know that there are none: \+, findall, `->`.
  std::optional<Value> negation = {};
  // The rule that it is handed to. That rule may treat it as data, so nothing in it is a mistake.
  std::optional<PredicateKey> through = {};
  // The innermost construct that throws its proofs away, and with them their updates.
  std::string_view discarding = {};

  CallContext under_negation(Value construct) const {
    CallContext inner = *this;
    if (!negation) inner.negation = construct;
    return inner;
  }
};

// An argument that a rule calls.
struct MetaParameter {
  uint32_t argument = 0;
  uint32_t extra = 0;  // arguments that it is given
  CallContext context;
};

class MetaParameters;

// What some goals do themselves, apart from the rules that they call.
struct DirectCalls {
  struct Call {
    PredicateKey key;
    CallContext context = {};
    Term goal = {};  // a closure lacks its last arguments
  };
  struct Fault {
    Term goal;
    bool is_guarded;
    std::optional<Problem> problem;  // nothing if the goal is undefined
  };
  struct Update {
    Position position;
    CallContext context;
  };

  std::vector<Call> calls;  // of rules and dynamic predicates
  std::vector<TableGoal> table_goals;
  std::vector<Term> library_goals;
  std::vector<MetaParameter> parameters;
  std::vector<Fault> faults;
  std::vector<Term> changed_heads;  // asserted or retracted
  std::vector<Update> updates;      // and all else that waits for the end of its proof
  std::vector<Base> updated;
  bool rejects = false;
  bool has_effects = false;  // other than questions
  bool asks = false;
  bool reads_dictionary = false;
  bool calls_unknown = false;
  // The same, apart from its parameters, whose goals count as calls of whoever writes them.
  bool is_opaque = false;
  bool adds_unknown_clauses = false;
  bool removes_unknown_clauses = false;
};

}  // namespace dbcall
