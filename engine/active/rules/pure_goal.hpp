#pragma once

#include <unordered_map>

#include "engine/active/queries/prepared_goal.hpp"

namespace dbcall::firing {

// A linked goal that asks for no update: a condition, or the tests of an event.
struct PureGoal {
  Query query = {};
  std::vector<uint32_t> inputs = {};
  std::vector<uint32_t> outputs = {};
  std::vector<Base> reads = {};

  bool reads_tables() const;
};

// Throws Failure or Error if the goal is wrong.
PureGoal pure_goal(Query linked, std::vector<uint32_t> inputs, std::vector<uint32_t> outputs, Reasoner& reasoner);

// Answers pure goals during one transaction.
class Asker {
 public:
  explicit Asker(Reasoner& reasoner) : reasoner_(reasoner) {}

  Reasoner& reasoner() const { return reasoner_; }
  // As PreparedGoal::answers. The goal must outlive this.
  Relation answers(const PureGoal& goal, const Relation& inputs);

 private:
  Reasoner& reasoner_;
  std::unordered_map<const PureGoal*, PreparedGoal> prepared_;
};

}  // namespace dbcall::firing
