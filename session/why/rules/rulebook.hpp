#pragma once

#include <deque>
#include <map>
#include <unordered_map>

#include "session/goal_context.hpp"
#include "session/why/rules/bindings.hpp"
#include "session/why/rules/body.hpp"

namespace dbcall::why {

// A body with values for its variables.
struct Instance {
  const Body* body = nullptr;
  Bindings bindings;
};

// The clauses of predicates as bodies, and what an explanation may do with them.
class Rulebook {
 public:
  explicit Rulebook(GoalContext& context) : context_(context), symbols_(context.runtime().symbols) {}

  Body& add(Term head, Term goal, uint32_t variable_count, std::span<const std::string_view> names);
  // As they are now. A stored fact of a dynamic predicate has the place of an equal one in the rules, if any.
  const std::vector<const Body*>& clauses(PredicateKey key);
  // The clauses whose heads match the call, or what a meta-call comes to. Nothing for any other library goal.
  std::optional<std::vector<Instance>> starts(Value call);

  bool is_defined(PredicateKey key) const;
  bool has_only_facts(PredicateKey key);
  // kNowhere if no rule file holds it.
  Position place_of_fact(Value fact);
  const Tabling* tabling(PredicateKey key) const;
  // The call with nothing in the arguments that have a mode.
  Value without_modes(Value call) const;

  // Whether running the goal again changes nothing, and prints nothing.
  bool is_repeatable(Term goal);
  // Whether giving the variable a value ahead of the goal only selects among its solutions.
  bool only_selects(Term goal, uint32_t variable, size_t depth = 0);
  // Whether the call leaves an argument open that does more than select.
  bool depends_on_call(Value call);

  TermArena& arena() { return arena_; }

 private:
  bool has_lasting_effects(Term term) const;
  bool argument_selects(const Predicate& predicate, size_t argument, size_t depth);

  GoalContext& context_;
  Symbols& symbols_;
  TermArena arena_;
  std::deque<Body> bodies_;
  std::unordered_map<PredicateKey, std::vector<const Body*>> clauses_;
  std::unordered_map<PredicateKey, std::unordered_map<Value, Position>> written_facts_;
  std::unordered_map<Value, const Body*> called_;  // by their shapes
  std::unordered_map<Value, bool> repeatable_;
  std::map<std::pair<const Predicate*, size_t>, bool> selecting_;
};

}  // namespace dbcall::why
