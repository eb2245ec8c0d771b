#pragma once

#include "metaeval/changes/terms.hpp"
#include "metaeval/changes/total.hpp"

namespace dbcall {

// A plan that takes the distinct rows of the step before it, and gives those for the next.
struct RouteStep {
  struct Figures {
    std::shared_ptr<const Total> total;
    std::vector<size_t> keys;  // among the rows that it takes
  };

  std::vector<size_t> columns = {};  // of the rows that come; these are what it takes
  Plan plan = {};                    // not optimised; its stored facts have no rows
  Moment moment = Moment::After;
  std::vector<Figures> figures = {};  // they follow the rows, as further inputs
  // The plan has no inputs. It starts a recursion from the rows, which stand in it as facts that `is_arrival` tells.
  bool follows_recursion = false;
};

// Steps that lead from some changed rows to values of a plan's variables.
struct Route {
  std::vector<std::shared_ptr<const RouteStep>> steps = {};
  std::vector<Var> variables = {};
  std::vector<size_t> columns = {};  // where the rows of the last step have them

  // From rows that have these variables.
  static Route from(std::vector<Var> variables);

  VarSet known() const { return VarSet(variables); }
  // In this order.
  void keep(std::span<const Var> kept);
  // Goes on through the conjunction, which is over the variables of `plan`, and keeps `kept`. Its tests come first and
  // run in memory, so that they may spare a statement.
  void join(Node conjunction, const Plan& plan, std::span<const Var> kept, Moment moment);
  // Goes on to the solutions of a node that reads the rows as `arrival` facts.
  void follow(Node node, const Plan& plan, Moment moment);

 private:
  void add_step(RouteStep step, std::vector<Var> inputs, std::span<const Var> kept);
  void split_off_immediate(Node& conjunction, RouteStep& step, std::vector<Var>& inputs, std::span<const Var> kept);
};

Node arrival(std::vector<Value> operands);
inline bool is_arrival(const op::Facts& facts) {
  return !facts.rows && !facts.derivation && !facts.relation && !facts.stored;
}

// The keys of those totals in the node whose keys are all bound before them.
VarSet keys_of_totals(const Node& node, const VarSet& bound, const Plan& plan);

}  // namespace dbcall
