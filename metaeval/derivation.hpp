#pragma once

#include "metaeval/plan.hpp"

namespace dbcall {

// A relation that rules define, for one way of calling it.
struct DerivedRelation {
  // Least and Greatest keep one value in `best_column` for each choice of the others. Any value is better than null.
  enum class Keeps : uint8_t { Distinct, Proofs, Least, Greatest };
  // What a call's bound arguments may do to its rules.
  enum class Binding : uint8_t {
    Whole,    // nothing: it is computed whole, and calls select from it
    Selects,  // any of them may be passed in, since that only selects among its rows
    Given,    // its rules need exactly the columns in `given`
  };

  std::string name;
  std::string predicate;  // the user's, to name in an error
  size_t width = 0;
  Keeps keeps = Keeps::Distinct;
  size_t best_column = 0;
  Binding binding = Binding::Whole;
  std::vector<size_t> given = {};
  std::optional<size_t> demand = {};  // the relation that holds the values of `given` that are asked for

  bool keeps_best() const { return keeps == Keeps::Least || keeps == Keeps::Greatest; }
};

// `Head :- Steps`. A step that reads a relation of the same rule set is an *atom*, and none lies deeper in a step.
struct Rule {
  size_t relation = 0;
  std::vector<Value> head;
  Plan body;  // its root is always an And, and its outputs are unused

  std::vector<Node>& steps() { return body.root.children; }
  const std::vector<Node>& steps() const { return body.root.children; }
};

// Relations, each the least fixpoint of its rules.
struct RuleSet {
  std::vector<DerivedRelation> relations = {};
  std::vector<Rule> rules = {};
  size_t answer = 0;
  // It starts with the caller's values for the `given` columns of the answer, beside what its rules derive.
  std::optional<size_t> seeds = {};

  size_t add(DerivedRelation relation) {
    relations.push_back(std::move(relation));
    return relations.size() - 1;
  }
  Node atom(size_t relation, std::vector<Value> operands) const {
    return {op::Facts{.operands = std::move(operands), .label = relations[relation].name, .relation = relation}};
  }
};

// Null unless the node is an atom.
inline const op::Facts* as_atom(const Node& node) {
  const auto* facts = node.as<op::Facts>();
  return facts != nullptr && facts->relation ? facts : nullptr;
}

// How the rows of a recursive, tabled or forward predicate are found, or those of a rule that many callers share.
struct Derivation {
  enum class Site : uint8_t {
    Memory,
    Source,     // in a statement of its own, for as long as that proves the cheaper way
    Statement,  // within its caller's statement
  };

  RuleSet rules;
  // The same for the derivations of one request, whose relations of the same name have the same rows.
  std::shared_ptr<const void> origin = {};
  std::vector<TableRef> tables = {};
  std::vector<PredicateKey> dynamic_reads = {};
  std::optional<PredicateKey> forward = {};  // its rows are kept as this predicate's conclusions
  bool makes_values = false;                 // so it may have no end
  bool computes = false;
  bool may_raise = false;
  bool is_shared_rule = false;
  bool may_double_proofs = false;  // a shared rule that stands for thousands of calls
  bool prolog_can_run = false;     // top-down, giving the same solutions one at a time

  // The optimiser restricts `rules` to what a call asks for, and fills in the rest.
  RuleSet in_memory = {};  // the same relations and some more, with rules fit for the forward engine
  std::shared_ptr<const Derivation> unfactored = {};
  std::shared_ptr<const Derivation> if_rare = {};  // better while it is called for only a few values
  std::vector<size_t> unused = {};                 // columns that are null, since the call ignores them
  std::vector<std::string_view> passes = {};       // those that changed it
  Site site = Site::Memory;
  bool may_leave_source = false;
  Catalog* source = nullptr;  // if one statement can compute it
  std::string reason = {};    // for the site

  const DerivedRelation& answer() const { return rules.relations[rules.answer]; }
};

// With what can be told from its rules filled in.
Derivation derivation_of(RuleSet set, std::vector<PredicateKey> dynamic_reads);
// Null unless the node calls one.
inline const Derivation* derivation_in(const Node& node) {
  const auto* facts = node.as<op::Facts>();
  return facts != nullptr ? facts->derivation.get() : nullptr;
}

// The head and the atoms of rules are lists of operands.
VarSet variables_in(std::span<const Value> operands);
std::vector<Value> operands_of(const VarSet& variables);
std::vector<Value> operands_at(std::span<const Value> operands, std::span<const size_t> columns);
std::vector<size_t> other_columns(size_t width, std::span<const size_t> columns);
std::vector<const op::Facts*> atoms_of(const Rule& rule);
Expr sum_of(Value left, Value right);
// A rule with no steps yet, over the variables of another.
Rule rule_like(const Rule& other, size_t relation, std::vector<Value> head);

}  // namespace dbcall
