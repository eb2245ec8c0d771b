// A test moves to where its variables are first bound: ahead of Prolog goals, and into branches and groups.

#include "metaeval/passes/passes.hpp"

namespace dbcall::passes {
namespace {

void append(Node& target, const Node& test) { target = all_of({std::move(target), test}); }

bool push_into(Node& binder, const Node& test, const VarSet& bound) {
  const VarSet needed = mentions(test);
  if (!test.is<op::Test>() || !(needed & bound).empty() || may_raise(binder)) return false;
  if (binder.is<op::Or>() || binder.is<op::If>()) {
    for (size_t i = binder.is<op::If>() ? 1 : 0; i < binder.children.size(); ++i) append(binder.children[i], test);
    return true;
  }
  const auto* aggregate = binder.as<op::Aggregate>();
  const auto* limit = binder.as<op::Limit>();
  if (aggregate == nullptr && limit == nullptr) return false;
  if (!(needed - VarSet(aggregate != nullptr ? aggregate->groups : limit->groups)).empty()) return false;
  append(binder.children[0], test);
  return true;
}

// A dbcall whose key is given finds one row at most, so doing it early can only save Prolog some work.
bool looks_up_key(const Node& node, const VarSet& bound) {
  const auto* scan = node.as<op::Scan>();
  const auto given = [&](size_t column) {
    const auto* cell = scan->find(column);
    return cell != nullptr && (!cell->operand.is_variable() || bound.has(cell->operand.index()));
  };
  return scan != nullptr && has_key_of(*scan->table, given);
}

// Worked out once, since each test looks back over the steps before it.
struct StepFacts {
  VarSet bound;
  bool filters = false;
  bool raises = false;
  bool calls_prolog = false;
};

StepFacts facts_of(const Node& step, VarSet bound) {
  const bool filters = is_filter(step, bound);
  return {std::move(bound), filters, may_raise(step), contains<op::Prolog>(step)};
}

std::vector<StepFacts> facts_of(const std::vector<Node>& steps, VarSet bound) {
  std::vector<StepFacts> all;
  for (const Node& step : steps) {
    all.push_back(facts_of(step, bound));
    bound |= binds(step);
  }
  return all;
}

}  // namespace

bool push_tests(Node& node, const Scope& scope, Context& /*context*/) {
  if (!node.is<op::And>()) return false;
  std::vector<Node>& steps = node.children;
  std::vector<StepFacts> facts = facts_of(steps, scope.bound);
  const auto at = [](auto& list, size_t index) { return list.begin() + static_cast<ptrdiff_t>(index); };
  bool changed = false;
  for (size_t i = 1; i < steps.size(); ++i) {
    const bool looks_up = looks_up_key(steps[i], facts[i].bound);
    if (!(facts[i].filters || looks_up) || steps[i].is_true() || facts[i].raises || facts[i].calls_prolog) continue;
    const VarSet needed = inputs_of(steps[i], facts[i].bound);
    const auto is_early = [&](const StepFacts& step) { return !(needed - step.bound).empty(); };
    const size_t first_bound = std::partition_point(facts.begin(), at(facts, i), is_early) - facts.begin();
    // A test that reads a table is dear, so it moves only to get out from behind Prolog.
    const bool dear = contains<op::Scan>(steps[i]);
    size_t earliest = i;
    size_t place = i;
    for (; earliest > first_bound && !facts[earliest - 1].raises; --earliest) {
      if (facts[earliest - 1].calls_prolog || (!dear && earliest > 1 && !facts[earliest - 1].filters))
        place = earliest - 1;
    }
    if (earliest > 0 && push_into(steps[earliest - 1], steps[i], facts[earliest - 1].bound)) {
      steps[i] = true_node();
      for (const size_t step : {earliest - 1, i}) facts[step] = facts_of(steps[step], facts[step].bound);
      changed = true;
    } else if (place < i) {
      std::rotate(at(steps, place), at(steps, i), at(steps, i + 1));
      facts[i].bound = facts[place].bound;
      std::rotate(at(facts, place), at(facts, i), at(facts, i + 1));
      if (looks_up) facts = facts_of(steps, scope.bound);
      changed = true;
    }
  }
  return changed;
}

}  // namespace dbcall::passes
