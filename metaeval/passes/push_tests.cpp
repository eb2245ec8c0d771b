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

}  // namespace

bool push_tests(Node& node, const Scope& scope, Context& /*context*/) {
  if (!node.is<op::And>()) return false;
  std::vector<Node>& steps = node.children;
  std::vector<Scope> scopes = child_scopes(node, scope);
  const auto filters = [&](size_t i) { return is_filter(steps[i], scopes[i].bound); };
  bool changed = false;
  for (size_t i = 1; i < steps.size(); ++i) {
    const bool looks_up = looks_up_key(steps[i], scopes[i].bound);
    if (!(filters(i) || looks_up) || steps[i].is_true() || may_raise(steps[i]) || contains<op::Prolog>(steps[i]))
      continue;
    const VarSet needed = inputs_of(steps[i], scopes[i].bound);
    // A test that reads a table is dear, so it moves only to get out from behind Prolog.
    const bool dear = contains<op::Scan>(steps[i]);
    size_t earliest = i;
    size_t place = i;
    for (; earliest > 0 && !may_raise(steps[earliest - 1]) && (needed - scopes[earliest - 1].bound).empty();
         --earliest) {
      if (contains<op::Prolog>(steps[earliest - 1]) || (!dear && earliest > 1 && !filters(earliest - 1)))
        place = earliest - 1;
    }
    if (earliest > 0 && push_into(steps[earliest - 1], steps[i], scopes[earliest - 1].bound)) {
      steps[i] = true_node();
      changed = true;
    } else if (place < i) {
      const auto at = [&](auto& list, size_t index) { return list.begin() + static_cast<ptrdiff_t>(index); };
      std::rotate(at(steps, place), at(steps, i), at(steps, i + 1));
      scopes[i] = scopes[place];
      std::rotate(at(scopes, place), at(scopes, i), at(scopes, i + 1));
      if (looks_up) scopes = child_scopes(node, scope);
      changed = true;
    }
  }
  return changed;
}

}  // namespace dbcall::passes
