#pragma once

#include <string>
#include <vector>

#include "property/body_maker.hpp"
#include "property/random_case.hpp"

namespace dbcall::test {

// Adds small graphs to a schema, and writes recursive predicates over them whose fixpoints are finite.
class RecursionMaker {
 public:
  // The tables are link(a, b, w), which has cycles, down(a, b, w), which has none, and node(a).
  RecursionMaker(Random& random, RandomSchema& schema);

  // Appends its declaration and clauses to the rules. It may call those made before it.
  RandomPredicate add_predicate(const std::string& name);
  const std::string& rules() const { return rules_; }
  // Calls it with some arguments bound, in one of the ways that show its answers, their number or their order.
  RandomGoal goal_on(const RandomPredicate& predicate);

 private:
  void add_edges(RandomSchema& schema, const std::string& name, bool is_acyclic);
  RandomPredicate add_relation(const std::string& name);
  RandomPredicate add_set(const std::string& name);
  RandomPredicate add_best(const std::string& name);
  RandomPredicate add_counted(const std::string& name);
  RandomPredicate add_countdown(const std::string& name);
  std::string recursive_body(const std::string& callee);
  std::string step(const std::string& from, const std::string& to);
  std::string test(const std::string& one, const std::string& other);
  std::string maybe_test(const std::string& one, const std::string& other);
  std::string node();
  void declare(const std::string& indicators, bool may_be_forward);
  void add_clauses(std::vector<std::string> clauses);

  Random& random_;
  Kind kind_;
  std::vector<std::string> nodes_;
  bool down_has_key_ = false;
  std::vector<std::string> relations_;  // of two nodes, and callable with neither bound
  std::string rules_;
};

}  // namespace dbcall::test
