#pragma once

#include <map>

#include "engine/forward/maintained/flat_plan.hpp"

namespace dbcall::maintained {

// What the rules that come from one plan, or from one rule of a derivation, have in common.
struct Frame {
  FlatPlan& flat;
  const Plan& plan;
  std::string predicate = {};          // to name at a limit
  std::vector<size_t> relations = {};  // in place of those of the derivation
  Var next_spare = static_cast<Var>(plan.names.size());

  size_t add(size_t width, bool counts, Origin origin) const;
  size_t presence(size_t relation, bool negates) const;
};

// The body of a flat rule, step by step. Where the next step would spoil its form, what it has so far becomes a
// relation, and it starts again from that. `live` is always what the steps to come and the head need.
class Body {
 public:
  Body(Frame& frame, bool counts, bool is_lazy) : frame_(&frame), counts_(counts), is_lazy_(is_lazy) {}

  Frame& frame() const { return *frame_; }
  bool counts() const { return counts_; }
  bool is_lazy() const { return is_lazy_; }
  bool is_empty() const { return joined_.empty() && tail_.empty(); }
  // Whether it reads a relation of the derivation that it belongs to.
  bool is_in_recursion() const { return is_in_recursion_; }
  VarSet bound() const;
  // The constant or the variable that this one is a copy of, or else itself.
  Value original(Value operand) const;

  void add_atom(size_t relation, std::vector<Value> operands, const VarSet& live);
  void add_atom(const Held& held, const VarSet& live);
  void add_recursive_atom(const op::Facts& atom, const VarSet& live);
  void add_condition(Node condition);
  void add_computation(Var target, Expr value);
  void add_prolog(op::Prolog leaf, const VarSet& live);

  // Leaves it with one atom at most, so that it is cheap to use in several rules.
  void store(const VarSet& live);
  // Starts again from a relation that rules with this body have filled.
  void restart(const Held& held);
  // A relation with its solutions, which may count them though the body does not.
  Held hold(const VarSet& wanted) const;
  Held hold_in_new(const VarSet& wanted, from::Rules origin, bool counts) const;
  // A variable that it does not bind is null.
  void conclude(size_t relation, std::vector<Value> head) const;
  // The same for a relation of a derivation, whose rules are also run backwards from their heads.
  void conclude_reversibly(size_t relation, const std::vector<Value>& head);

 private:
  Value value_of(Value operand) const;
  void resolve(Expr& expr) const;
  void resolve(Node& node) const;
  void add_to_tail(Node step);
  const op::Facts* only_atom() const;

  Frame* frame_;
  bool counts_;
  bool is_lazy_;
  bool is_in_recursion_ = false;
  std::vector<Node> joined_;
  std::vector<Node> tail_;
  bool has_fence_ = false;  // in the tail, so that no later step may come ahead of that
  VarSet read_;             // by the atoms
  VarSet computed_;         // by the tail
  std::map<Var, Value> copies_;
};

std::vector<Value> as_operands(std::span<const Var> variables);

}  // namespace dbcall::maintained
