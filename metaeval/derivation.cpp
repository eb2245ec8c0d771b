#include "metaeval/derivation.hpp"

#include "core/sequences.hpp"
#include "metaeval/analysis.hpp"

namespace dbcall {
namespace {

// Whether the rule can derive a value that neither its atoms nor the tables hold.
bool makes_values(const Rule& rule) {
  return contains(rule.body.root, [](const Node& node) {
    const auto* compute = node.as<op::Compute>();
    const auto* prolog = node.as<op::Prolog>();
    const auto* facts = node.as<op::Facts>();
    return (compute != nullptr && !compute->value.is_operand()) || (prolog != nullptr && !prolog->outputs.empty()) ||
           (facts != nullptr && facts->derivation && facts->derivation->makes_values) || node.is<op::Aggregate>();
  });
}

}  // namespace

VarSet variables_in(std::span<const Value> operands) {
  VarSet variables;
  for (const Value operand : operands) {
    if (operand.is_variable()) variables.add(operand.index());
  }
  return variables;
}

std::vector<Value> operands_of(const VarSet& variables) {
  std::vector<Value> operands;
  for (const Var v : variables.list()) operands.push_back(Value::variable(v));
  return operands;
}

std::vector<Value> operands_at(std::span<const Value> operands, std::span<const size_t> columns) {
  std::vector<Value> picked;
  pick(operands, columns, picked);
  return picked;
}

std::vector<size_t> other_columns(size_t width, std::span<const size_t> columns) {
  std::vector<size_t> others;
  for (size_t column = 0; column < width; ++column) {
    if (std::ranges::count(columns, column) == 0) others.push_back(column);
  }
  return others;
}

std::vector<const op::Facts*> atoms_of(const Rule& rule) {
  std::vector<const op::Facts*> atoms;
  for (const Node& step : rule.steps()) {
    if (const auto* atom = as_atom(step)) atoms.push_back(atom);
  }
  return atoms;
}

Expr sum_of(Value left, Value right) {
  return {Expr::Kind::Apply, {}, Function::Add, {Expr::of(left), Expr::of(right)}};
}

Rule rule_like(const Rule& other, size_t relation, std::vector<Value> head) {
  return {relation, std::move(head), other.body.with_root(true_node())};
}

Derivation derivation_of(RuleSet set, std::vector<PredicateKey> dynamic_reads) {
  Derivation made{.rules = std::move(set), .dynamic_reads = std::move(dynamic_reads)};
  for (const Rule& rule : made.rules.rules) {
    for (TableRef& table : tables_of(rule.body.root)) {
      add_once(made.tables, std::move(table));
    }
    const bool takes_values = !atoms_of(rule).empty() || !rule.body.inputs.empty();
    made.makes_values |= takes_values && makes_values(rule);
    made.computes |= computes(rule.body.root);
    made.may_raise |= may_raise(rule.body.root);
  }
  // Rules that need their arguments may end only for those that Prolog's order gives them.
  made.may_raise |= made.makes_values && made.answer().binding == DerivedRelation::Binding::Given;
  return made;
}

}  // namespace dbcall
