#pragma once

#include <deque>
#include <map>

#include "engine/forward/fixpoint/joins/join.hpp"
#include "metaeval/changes/terms.hpp"

namespace dbcall {

// Orders the steps of a rule's change by the sizes of what they read, and makes its Join.
class JoinPlanner {
 public:
  // The relations must still be empty.
  JoinPlanner(const RuleSet& rules, std::deque<DerivedRows>& relations, Dictionary& dictionary, Runtime& runtime);

  std::vector<size_t> order(const RuleChange& change) const;
  // Makes the indexes and lookups that it needs, so no round may be running.
  std::unique_ptr<Join> plan(const RuleChange& change, const std::vector<size_t>& order);

  // Counts work that was done elsewhere towards reading the tables whole.
  void spend(double rows) { spent_ += rows; }

 private:
  class Builder;
  bool passes_blocks(const op::Facts& atom, const Rule& rule) const;
  double fan_out(const Node& step, const VarSet& bound) const;

  std::deque<DerivedRows>& relations_;
  Dictionary& dictionary_;
  Runtime& runtime_;
  std::vector<bool> has_blocks_;  // for each relation: it has been open from the start
  std::map<std::tuple<const Node*, Layout, Layout>, Lookup> lookups_;  // by keys and outputs
  double spent_ = 0;
};

}  // namespace dbcall
