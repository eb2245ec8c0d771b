#include "engine/forward/maintained/body.hpp"

#include "metaeval/analysis.hpp"
#include "metaeval/metaevaluate.hpp"
#include "metaeval/step_order.hpp"

namespace dbcall::maintained {

std::vector<Value> as_operands(std::span<const Var> variables) {
  std::vector<Value> operands;
  for (const Var v : variables) operands.push_back(Value::variable(v));
  return operands;
}

bool is_condition(const Node& node) {
  return (node.is<op::Test>() || node.is<op::And>() || node.is<op::Or>() || node.is<op::Not>() ||
          node.is<op::Exists>()) &&
         std::ranges::all_of(node.children, is_condition);
}

bool is_plain_condition(const Node& node) {
  return is_condition(node) && !contains(node, [](const Node& next) {
           return !std::ranges::all_of(expressions_of(next), &Expr::is_operand);
         });
}

size_t Frame::add(size_t width, bool counts, Origin origin) const {
  constexpr size_t kMostRelations = 20'000;
  if (flat.origins.size() >= kMostRelations) throw Obstacle{"its plan is too large to maintain"};
  flat.origins.push_back(std::move(origin));
  return flat.set.add(
      {{}, predicate, width, counts ? DerivedRelation::Keeps::Proofs : DerivedRelation::Keeps::Distinct});
}

size_t Frame::presence(size_t relation, bool negates) const {
  return add(flat.set.relations[relation].width, false, from::Presence{flat.stored(relation), negates});
}

VarSet Body::bound() const {
  VarSet bound = read_ | computed_;
  for (const auto& copy : copies_) bound.add(copy.first);
  return bound;
}

Value Body::original(Value operand) const {
  const auto copy = operand.is_variable() ? copies_.find(operand.index()) : copies_.end();
  return copy != copies_.end() ? copy->second : operand;
}

Value Body::value_of(Value operand) const {
  operand = original(operand);
  const bool is_unbound = operand.is_variable() && !read_.has(operand.index()) && !computed_.has(operand.index());
  return is_unbound ? Value::null() : operand;
}

void Body::resolve(Expr& expr) const {
  if (expr.is_operand()) expr.value = value_of(expr.value);
  for (Expr& argument : expr.arguments) resolve(argument);
}

void Body::resolve(Node& node) const {
  for (Expr* expr : expressions_of(node)) resolve(*expr);
  for (Node& child : node.children) resolve(child);
}

// A change to the atom could not be joined to the earlier ones through a computation, but can to its stored results.
void Body::add_atom(size_t relation, std::vector<Value> operands, const VarSet& live) {
  const auto is_computed = [&](Value operand) {
    return original(operand).is_variable() && computed_.has(original(operand).index());
  };
  if (has_fence_ || std::ranges::any_of(operands, is_computed)) store(live | variables_in(operands));
  for (Value& operand : operands) operand = original(operand);
  read_ |= variables_in(operands);
  joined_.push_back(frame_->flat.set.atom(relation, std::move(operands)));
}

void Body::add_atom(const Held& held, const VarSet& live) { add_atom(held.relation, as_operands(held.columns), live); }

void Body::add_recursive_atom(const op::Facts& atom, const VarSet& live) {
  add_atom(frame_->relations[atom.relation.value()], atom.operands, live);
  is_in_recursion_ = true;
}

void Body::add_to_tail(Node step) {
  has_fence_ |= is_fence(step);
  computed_ |= binds(step) - read_;
  tail_.push_back(std::move(step));
}

void Body::add_condition(Node condition) {
  resolve(condition);
  if (has_fence_ || !is_plain_condition(condition) || !inputs_of(condition, computed_).empty())
    return add_to_tail(std::move(condition));
  joined_.push_back(std::move(condition));
}

void Body::add_computation(Var target, Expr value) {
  if (bound().has(target)) return add_condition({op::Test{Comparison::Same, Expr::variable(target), std::move(value)}});
  resolve(value);
  if (!value.is_operand()) return add_to_tail({op::Compute{target, std::move(value)}});
  copies_[target] = value.value;
}

void Body::add_prolog(op::Prolog leaf, const VarSet& live) {
  leaf.outputs = (VarSet(leaf.outputs) & (live | bound())).list();
  for (const Var v : (VarSet(leaf.inputs) | VarSet(leaf.outputs)).list()) {
    if (const auto copy = copies_.extract(v)) add_to_tail({op::Compute{v, Expr::of(copy.mapped())}});
  }
  add_to_tail({std::move(leaf)});
}

const op::Facts* Body::only_atom() const {
  const auto* atom = joined_.size() == 1 && tail_.empty() ? as_atom(joined_[0]) : nullptr;
  return atom != nullptr && !frame_->flat.negates(atom->relation.value()) ? atom : nullptr;
}

void Body::store(const VarSet& live) {
  if (!is_empty() && only_atom() == nullptr) restart(hold_in_new(live & bound(), {}, counts_));
}

void Body::restart(const Held& held) {
  const bool was_in_recursion = is_in_recursion_;
  *this = Body(*frame_, counts_, is_lazy_);
  is_in_recursion_ = was_in_recursion;
  add_atom(held, {});
}

Held Body::hold(const VarSet& wanted) const {
  const op::Facts* atom = only_atom();
  const std::vector<Var> variables = wanted.list();
  if (atom == nullptr || atom->operands.size() != variables.size()) return hold_in_new(wanted, {}, counts_);
  Held held{atom->relation.value()};
  for (const Value operand : atom->operands) {
    const auto v = std::ranges::find(variables, operand, [&](Var next) { return original(Value::variable(next)); });
    if (!operand.is_variable() || v == variables.end() || std::ranges::count(held.columns, *v) > 0)
      return hold_in_new(wanted, {}, counts_);
    held.columns.push_back(*v);
  }
  return held;
}

Held Body::hold_in_new(const VarSet& wanted, from::Rules origin, bool counts) const {
  Held held{.columns = wanted.list()};
  held.relation = frame_->add(held.columns.size(), counts, origin);
  conclude(held.relation, as_operands(held.columns));
  return held;
}

// Relation 0 has one empty row, whose coming starts a rule that reads nothing else.
void Body::conclude(size_t relation, std::vector<Value> head) const {
  FlatPlan& flat = frame_->flat;
  for (Value& operand : head) operand = value_of(operand);
  Rule& rule = flat.set.rules.emplace_back(Rule{relation, std::move(head), {}});
  rule.body.arena = frame_->plan.arena;
  const auto is_positive = [&](const Node& step) {
    return as_atom(step) != nullptr && !flat.negates(as_atom(step)->relation.value());
  };
  if (std::ranges::none_of(joined_, is_positive)) rule.steps().push_back(flat.set.atom(0, {}));
  for (const auto* part : {&joined_, &tail_}) std::ranges::copy(*part, std::back_inserter(rule.steps()));
  std::get<from::Rules>(flat.origins[relation]).is_lazy |= is_lazy_;
}

// No index leads from a computed value to what it was computed from, unless the two are stored together.
void Body::conclude_reversibly(size_t relation, const std::vector<Value>& head) {
  const DerivedRelation& target = frame_->flat.set.relations[relation];
  std::vector<Value> key;
  for (size_t column = 0; column < head.size(); ++column) {
    if (!target.keeps_best() || column != target.best_column) key.push_back(original(head[column]));
  }
  if (is_in_recursion_ && !counts_ && !(variables_in(key) & computed_).empty())
    store(variables_in(head) | inputs_of(all_of(tail_), read_));
  conclude(relation, head);
}

}  // namespace dbcall::maintained
