#pragma once

#include <map>
#include <memory>
#include <optional>

#include "engine/coupling/sites/planned_call.hpp"

namespace dbcall {

// A pure goal within top-down Prolog that is answered from plans: one for each way in which its arguments are bound.
class Site {
 public:
  struct Goal {
    Term term;  // its variables are numbered from 0, the arguments first
    uint32_t arity = 0;
    std::vector<std::string_view> names;  // one for each variable
    std::string owner;                    // the predicate to name if it runs into a limit

    // For a goal whose variables index `names`, and which shares only `arguments` with its caller.
    static Goal of(Term goal, std::span<const uint32_t> arguments, std::span<const std::string_view> names,
                   std::string owner, TermArena& arena);
  };
  // Defines a predicate that runs the goal in smaller sites.
  using Divide = std::function<PredicateKey(const Goal& goal, std::optional<size_t> culprit)>;

  // If `effects_possible`, dynamic predicates may change between the solutions of one call.
  Site(Goal goal, bool effects_possible, Planner& planner, Lookahead& lookahead, Divide divide);

  Reply call(Row arguments);
  // If the goal reaches a fixpoint, it is divided from now on: the rules have changed since the planner read them.
  void forgo_fixpoints();

 private:
  // An argument as written, or kInput where the plan takes it as an input.
  using Shape = std::vector<Value>;
  struct ShapeOrder {
    bool operator()(const Shape& a, const Shape& b) const {
      return std::ranges::lexicographical_compare(a, b, {}, &Value::bits, &Value::bits);
    }
  };
  struct Way {
    std::unique_ptr<PlannedCall> plan;  // null if it must be divided
    std::optional<size_t> culprit;
    size_t setbacks = 0;
  };

  Way& way_for(const Shape& shape);
  void plan(const Shape& shape, Way& way);
  std::optional<Reply> answer(const Shape& shape, Way& way, Row inputs);
  Reply divided(std::optional<size_t> culprit);

  Goal goal_;
  bool may_read_dynamic_;
  bool is_forgone_ = false;
  Planner& planner_;
  Lookahead& lookahead_;
  Divide divide_;
  std::map<Shape, Way, ShapeOrder> ways_;
  std::map<std::optional<size_t>, PredicateKey> divisions_;
};

}  // namespace dbcall
