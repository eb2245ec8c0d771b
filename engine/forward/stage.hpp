#pragma once

#include <memory>
#include <vector>

#include "engine/forward/execution.hpp"
#include "metaeval/analysis.hpp"

namespace dbcall {

// The variable that each column of a batch holds.
using Layout = std::vector<Var>;

// A node of a plan, running on batches of bindings.
class Stage {
 public:
  virtual ~Stage() = default;
  // False if the sink stopped it.
  virtual bool run(const Relation& rows, const RowSink& sink) = 0;
};
using StageRef = std::unique_ptr<Stage>;

// Where a stage stands.
struct Setting {
  Runtime& runtime;
  ExecutionMode mode;
  Layout in;
  Layout out;  // a variable that nothing binds is null
  bool counts = true;
  Var next_spare = 0;  // this and all above it are free for stages to number rows with

  Setting with(Layout new_in, Layout new_out) const {
    return {runtime, mode, std::move(new_in), std::move(new_out), counts, next_spare};
  }
  // For a body that runs on numbered() rows. The number is one more column, the last of both layouts.
  Setting with_row_number(Layout new_in, Layout new_out) const {
    new_in.push_back(next_spare);
    new_out.push_back(next_spare);
    return {runtime, mode, std::move(new_in), std::move(new_out), counts, next_spare + 1};
  }
  Scope scope() const { return {VarSet(in), VarSet(out), counts}; }
};

StageRef compile(const Node& node, const Setting& setting);

// control_stages.cpp
StageRef make_sequence(const Node& node, const Setting& setting);
StageRef make_union(const Node& node, const Setting& setting);
StageRef make_choice(const Node& node, const Setting& setting);
StageRef make_existence_test(const Node& node, const Setting& setting);
// row_stages.cpp
StageRef make_test(const op::Test& test, const Setting& setting);
StageRef make_computation(const op::Compute& compute, const Setting& setting);
StageRef make_facts_join(std::function<RelationRef()> load, const std::vector<Value>& operands, const Setting& setting);
// Each of these has a file of its own.
StageRef make_aggregate(const Node& node, const Setting& setting);
StageRef make_derivation_call(const Node& node, const Setting& setting);
StageRef make_limit(const op::Limit& limit, const Node& child, const Setting& setting);
// Gives solutions of the goal that include all those that the limit takes.
StageRef make_limited_goal(const op::Limit& limit, const Node& goal, const Setting& setting);
StageRef make_prolog_call(const op::Prolog& prolog, const Setting& setting);
// For an op::Sql or an op::Scan.
StageRef make_statement(const Node& node, const std::vector<SortKey>& order, const Setting& setting);

inline Layout operator+(Layout left, const Layout& right) {
  left.insert(left.end(), right.begin(), right.end());
  return left;
}
// The size of the layout, for a variable that it lacks.
std::vector<size_t> columns_of(const Layout& variables, const Layout& layout);

// The rows, each followed by its number.
Relation numbered(const Relation& rows);
inline size_t number_in(Value cell) { return static_cast<size_t>(cell.as_small_integer()); }

}  // namespace dbcall
