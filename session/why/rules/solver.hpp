#pragma once

#include <memory>
#include <unordered_map>

#include "session/goal_context.hpp"
#include "session/why/rules/bindings.hpp"

namespace dbcall::why {

// Asks the sites and the Prolog engine for the solutions of a goal, for many bindings in one statement.
// It puts no new question to the user.
class Solver {
 public:
  explicit Solver(GoalContext& context) : context_(context), runtime_(context.runtime()) {}

  // For each of `starts`, what each solution makes of it, in Prolog's order. An error counts as no solution: the
  // goal that is being explained had none, so it never came this way.
  std::vector<std::vector<Bindings>> solve(Term goal, std::span<const Bindings> starts);
  std::vector<Bindings> solve_one(Term goal, const Bindings& start) { return std::move(solve(goal, {&start, 1})[0]); }

 private:
  struct Question {
    std::vector<uint32_t> variables;
    std::unique_ptr<Site> site;
    PredicateKey in_prolog;  // if it has no site
  };

  Question& question_for(Term goal);
  PredicateKey define(const Site::Goal& goal);
  void each_solution(Question& question, Row arguments, const std::function<void(Row)>& use);

  GoalContext& context_;
  Runtime& runtime_;
  TermArena arena_;
  Lookahead lookahead_;
  std::unordered_map<Value, Question> questions_;
};

}  // namespace dbcall::why
