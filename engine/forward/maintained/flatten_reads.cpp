// The nodes that read rows: tables, facts and derivations.

#include "engine/forward/maintained/flattener.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/step_order.hpp"

namespace dbcall::maintained {
namespace {

using Keeps = DerivedRelation::Keeps;
using Cells = std::vector<op::Scan::Cell>;

Cells cells_of(const Node& node) {
  if (const auto* scan = node.as<op::Scan>()) return scan->cells;
  Cells cells;
  for (const Value operand : node.as<op::Facts>()->operands) cells.push_back({cells.size(), operand});
  return cells;
}

from::Intake all_rows_of(const Node& node) {
  from::Intake intake;
  if (const auto* scan = node.as<op::Scan>()) {
    intake.base.emplace().table = scan->table;
    return intake;
  }
  const op::Facts& facts = *node.as<op::Facts>();
  if (facts.stored) intake.base.emplace().predicate = *facts.stored;
  intake.rows = facts.rows;
  return intake;
}

// A constant, or the first column that holds the variable.
std::optional<Expr> among(const Cells& cells, Value operand) {
  if (!operand.is_variable()) return Expr::of(operand);
  const auto cell = std::ranges::find(cells, operand, &op::Scan::Cell::operand);
  return cell != cells.end() ? std::optional(Expr::variable(static_cast<Var>(cell->column))) : std::nullopt;
}

// The step over columns, if it is a test that needs nothing else.
std::optional<op::Test> test_among(const Cells& cells, const Node& step, const Body& body) {
  const auto* test = step.as<op::Test>();
  if (test == nullptr || !is_plain_condition(step)) return std::nullopt;
  const std::optional<Expr> left = among(cells, body.original(test->left.value));
  const std::optional<Expr> right = among(cells, body.original(test->right.value));
  return left && right ? std::optional(op::Test{test->comparison, *left, *right}) : std::nullopt;
}

// In `b(Y), Y == f(X)`, computing Y first makes a join of what would be a product. The test stays, and holds.
void compute_keys(Body& body, const Node& read, std::span<const Node* const> later) {
  for (const Node* step : later) {
    const auto* test = step->as<op::Test>();
    if (test == nullptr || may_raise(*step)) return;
    const bool is_equation =
        test->comparison == Comparison::Same && test->left.is_variable() && !test->right.is_operand();
    if (is_equation && (binds(read) - body.bound()).has(test->left.value.index()) &&
        (mentions(test->right) - body.bound()).empty())
      body.add_computation(test->left.value.index(), test->right);
  }
}

// Whether the step only takes apart terms that these variables hold, so that it can bind what it would test.
bool takes_apart(const Node& step, const VarSet& terms) {
  const auto* leaf = step.as<op::Prolog>();
  const auto matches = [&](Term goal) {
    return goal.is("="_atom, 2) && goal[0].is_variable() && terms.has(goal[0].head.index());
  };
  return leaf != nullptr && std::ranges::all_of(conjuncts_of(leaf->goal), matches);
}

// A search that adds up or counts may circle for ever where no answer lies.
const Derivation& safe_course(const Derivation& derivation) {
  const Keeps keeps = derivation.answer().keeps;
  const bool may_circle = keeps == Keeps::Proofs || (derivation.makes_values && keeps != Keeps::Least);
  return may_circle && derivation.unfactored ? *derivation.unfactored : derivation;
}

}  // namespace

size_t Flattener::intake(from::Intake made, const Frame& frame) {
  const auto same_test = [](const op::Test& a, const op::Test& b) {
    return a.comparison == b.comparison && a.left == b.left && a.right == b.right;
  };
  for (size_t relation = 0; relation < flat_.origins.size(); ++relation) {
    const auto* other = flat_.origin<from::Intake>(relation);
    if (other != nullptr && other->base == made.base && (made.base || other->rows == made.rows) &&
        other->columns == made.columns && std::ranges::equal(other->tests, made.tests, same_test))
      return relation;
  }
  const size_t width = made.columns.size();
  return frame.add(width, true, std::move(made));
}

size_t Flattener::add_rows(Body& body, Steps steps, std::span<const VarSet> live) {
  const Node& read = *steps[0];
  compute_keys(body, read, steps.subspan(1));
  from::Intake made = all_rows_of(read);
  Cells cells = cells_of(read);
  for (auto& cell : cells) cell.operand = body.original(cell.operand);
  Cells firsts;
  for (const auto& cell : cells) {
    const Expr column = Expr::variable(static_cast<Var>(cell.column));
    const Expr value = among(cells, cell.operand).value();
    value == column ? firsts.push_back(cell) : made.tests.push_back({Comparison::Same, column, value});
  }
  size_t taken = 1;
  for (; taken < steps.size(); ++taken) {
    const std::optional<op::Test> test = test_among(cells, *steps[taken], body);
    if (!test) break;
    made.tests.push_back(*test);
  }

  const VarSet needed = live[taken - 1] | body.bound();
  Held rows;
  for (const auto& cell : firsts) {
    if (!needed.has(cell.operand.index())) continue;
    made.columns.push_back(cell.column);
    rows.columns.push_back(cell.operand.index());
  }
  rows.relation = intake(std::move(made), body.frame());
  if (const auto* scan = read.as<op::Scan>(); scan != nullptr && scan->identity && needed.has(*scan->identity)) {
    rows.columns.push_back(*scan->identity);
    rows.relation = body.frame().add(rows.columns.size(), false, from::Copies{rows.relation});
  }

  const VarSet own(rows.columns);
  if (taken < steps.size() && takes_apart(*steps[taken], own - body.bound())) {
    op::Prolog leaf = *steps[taken]->as<op::Prolog>();
    leaf.outputs = (VarSet(leaf.outputs) | (VarSet(leaf.inputs) - own)).list();
    leaf.inputs = (VarSet(leaf.inputs) & own).list();
    const VarSet wanted = (own | mentions(*steps[taken])) & (live[taken] | body.bound());
    Body parts(body.frame(), body.counts(), false);
    parts.add_atom(rows, {});
    parts.add_prolog(std::move(leaf), wanted);
    rows = parts.hold(wanted);
    ++taken;
  }
  body.add_atom(rows, live[taken - 1]);
  return taken;
}

void Flattener::add_call(Body& body, const Node& node, const VarSet& live) {
  const op::Facts& call = *node.as<op::Facts>();
  const Derivation& derivation = safe_course(*call.derivation);
  const bool wants_one = !body.counts() && outputs_of(node, {body.bound(), live}).empty();
  flat_.may_not_end |= derivation.makes_values && !derivation.answer().keeps_best() && (wants_one || body.is_lazy());

  size_t answer = 0;
  if (const std::optional<size_t> seeds = derivation.in_memory.seeds) {
    std::vector<Value> given = operands_at(call.operands, derivation.answer().given);
    Body asking(body.frame(), false, false);
    std::optional<Held> domain;
    if (is_fence(node) || !variables_in(given).empty())
      asking.add_atom(domain.emplace(domain_of(body, variables_in(given), live | mentions(node))), {});
    const std::vector<size_t> relations = add_derivation(derivation);
    asking.conclude(relations[*seeds], std::move(given));
    if (domain) close(*domain, body);
    answer = relations[derivation.in_memory.answer];
  } else {
    answer = whole_answer(derivation);
  }
  body.add_atom(derivation.answer().keeps_best() ? best_rows(answer, body.frame()) : answer, call.operands, live);
}

// Mutually recursive predicates are kept together, whichever of them is called first.
size_t Flattener::whole_answer(const Derivation& derivation) {
  const auto name = [&](const DerivedRelation& relation) {
    return std::tuple(derivation.origin.get(), relation.name, relation.predicate, relation.keeps);
  };
  if (const auto known = named_.find(name(derivation.answer())); known != named_.end()) return known->second;
  if (const auto known = answers_.find(&derivation); known != answers_.end()) return known->second;
  const std::vector<size_t> relations = add_derivation(derivation);
  for (size_t i = 0; derivation.origin && derivation.unused.empty() && i < relations.size(); ++i)
    named_.emplace(name(derivation.in_memory.relations[i]), relations[i]);
  return answers_[&derivation] = relations[derivation.in_memory.answer];
}

// Recursion that counts its proofs has no cycle among them, so its counts can go round until they stay the same.
std::vector<size_t> Flattener::add_derivation(const Derivation& derivation) {
  const RuleSet& set = derivation.in_memory;
  std::vector<size_t> relations;
  for (const DerivedRelation& relation : set.relations) {
    relations.push_back(flat_.set.add(relation));
    flat_.origins.emplace_back(from::Rules{});
  }
  for (const Rule& rule : set.rules) {
    for (const auto* atom : atoms_of(rule)) {
      const size_t read = atom->relation.value();
      if (set.relations[read].keeps == Keeps::Proofs) flat_.origins[relations[read]] = from::Rules{.is_delayed = true};
    }
  }
  for (const Rule& rule : set.rules) {
    const DerivedRelation& head = set.relations[rule.relation];
    Frame frame{flat_, rule.body, head.predicate, relations};
    Body body(frame, head.keeps == Keeps::Proofs, false);
    add(body, rule.body.root, variables_in(rule.head));
    body.conclude_reversibly(relations[rule.relation], rule.head);
  }
  std::ranges::copy_if(relations, std::back_inserter(flat_.delayed), [&](size_t r) { return flat_.is_delayed(r); });
  return relations;
}

// The relation itself also holds rows that better ones have replaced, as long as others rest on them.
size_t Flattener::best_rows(size_t relation, const Frame& frame) {
  if (const auto known = best_rows_.find(relation); known != best_rows_.end()) return known->second;
  const DerivedRelation all = flat_.set.relations[relation];
  const SortKey key{static_cast<Var>(all.best_column), all.keeps == Keeps::Greatest};
  from::Leading best{relation, other_columns(all.width, {&all.best_column, 1}), {{key}, false, true}, 0, 1};
  return best_rows_[relation] = frame.add(all.width, false, std::move(best));
}

}  // namespace dbcall::maintained
