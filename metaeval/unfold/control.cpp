// Disjunction, if-then-else, negation and meta-calls.

#include <map>
#include <unordered_map>

#include "core/ceilings.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/unfold/unfolder.hpp"

namespace dbcall {
namespace {

constexpr size_t kMostOwnKeys = 64;

Obstacle too_many_keys() { return {"it has too many branches to keep in order"}; }

void append(Node& conjunction, Node step) {
  if (!conjunction.is<op::And>()) conjunction = around(op::And{}, std::move(conjunction));
  conjunction.children.push_back(std::move(step));
}

}  // namespace

std::optional<bool> Unfolder::control(Term goal) {
  const auto opaque = [this](Term inner) { return [this, inner] { return body(inner); }; };
  const auto inner = [this](Term next) { return [this, next] { return this->goal(next); }; };
  const auto always = [](bool result) { return [result] { return result; }; };

  if (goal.is("true"_atom, 0)) return true;
  if (goal.is("fail"_atom, 0) || goal.is("false"_atom, 0)) return false;
  if (goal.is(","_atom, 2)) return conjunction(conjuncts_of(goal));
  if (goal.is("^"_atom, 2)) return body(goal[1]);
  if (goal.head == "call"_atom && goal.is_compound()) return call(goal[0], goal.arguments().subspan(1));
  if (goal.is(";"_atom, 2) && goal[0].is("->"_atom, 2)) {
    bindings_.pin(goal[0][0]);
    return if_then_else([&] { return condition(goal[0][0]); }, inner(goal[0][1]), inner(goal[1]));
  }
  if (goal.is(";"_atom, 2)) {
    std::vector<Term> choices;
    for (; goal.is(";"_atom, 2) && !goal[0].is("->"_atom, 2); goal = goal[1]) {
      const Term choice = bindings_.walk(goal[0]);
      if (choice.is("*->"_atom, 2) || choice.is("->"_atom, 2)) throw Obstacle{"it has a soft cut"};
      choices.push_back(choice);
    }
    choices.push_back(goal);
    return alternatives(choices.size(), [&](size_t index) { return this->goal(choices[index]); });
  }

  const bool negates = goal.is("\\+"_atom, 1) || goal.is("not"_atom, 1);
  const bool commits = goal.is("->"_atom, 2) || goal.is("once"_atom, 1) || goal.is("ignore"_atom, 1);
  if (!negates && !commits && !goal.is("forall"_atom, 2)) return std::nullopt;
  bindings_.pin(goal.head == "->"_atom ? goal[0] : goal);
  if (negates) return negation(opaque(goal[0]));
  if (goal.head == "ignore"_atom) return if_then_else(opaque(goal[0]), always(true), always(true));
  if (commits) return once([&] { return condition(goal[0]); }) && (goal.arity == 1 || this->goal(goal[1]));
  return negation([&] { return body(goal[0]) && negation(opaque(goal[1])); });
}

// A goal of which only the first proof is taken. If it binds nothing, any proof will do, and its rules can be shared.
bool Unfolder::condition(Term goal) {
  if (!derivations_.shares_rules || !is_ground(goal)) return body(goal);
  return negation([&] { return negation([&] { return body(goal); }); });
}

// Unfolds into a conjunction of its own. The bindings that it makes stay.
Unfolder::Part Unfolder::part(bool ordered, const Step& step) {
  const Scoped inner(sequence_, Sequence{.ordered = ordered});
  const bool may_succeed = step();
  if (!may_succeed) emit(false_node());
  return {all_of(std::move(sequence_.nodes)), std::move(sequence_.keys), may_succeed};
}

bool Unfolder::adopt(Part part) {
  if (part.may_succeed || may_raise(part.node)) emit(std::move(part.node));
  if (sequence_.ordered) sequence_.keys.insert(sequence_.keys.end(), part.keys.begin(), part.keys.end());
  return part.may_succeed;
}

// Unfolds into a conjunction of its own, and takes its bindings back.
Unfolder::Branch Unfolder::branch(const Step& step) {
  const size_t trail = bindings_.mark();
  const uint32_t older = bindings_.size();
  const bool only_distinct = sequence_.only_distinct;
  Branch result{part(sequence_.ordered, [&] { return sequence_.only_distinct = only_distinct, step(); }), {}};
  for (const uint32_t v : bindings_.bound_since(trail)) {
    if (v < older && result.part.may_succeed) result.bindings.emplace_back(v, bindings_.resolve(Term::variable(v)));
  }
  bindings_.undo(trail);
  return result;
}

bool Unfolder::adopt(Branch branch) {
  for (const auto& [variable, value] : branch.bindings) bindings_.bind(Term::variable(variable), value);
  return adopt(std::move(branch.part));
}

bool Unfolder::alternatives(size_t count, const std::function<bool(size_t)>& step) {
  if (count == 1) return step(0);
  std::vector<Branch> branches;
  size_t keys = 0;
  for (size_t index = 0; index < count; ++index) {
    Branch next = branch([&] { return step(index); });
    // Unless they share them, each branch gives a value to the keys of all the others. A key that stands for an unknown
    // order has no value to share.
    keys += next.part.may_succeed ? next.part.keys.size() : 0;
    if (!derivations_.shares_keys && keys > kMostOwnKeys && !request_.admits_unknown_order) throw ShouldShareKeys{};
    if (!derivations_.shares_keys && keys > ceiling::kPlanSortKeys) throw too_many_keys();
    if (next.part.may_succeed || may_raise(next.part.node)) branches.push_back(std::move(next));
  }
  if (branches.empty()) return false;
  if (branches.size() == 1) return adopt(std::move(branches[0]));

  if (sequence_.ordered) {
    const Var ordinal = Bindings::known_var(new_known("Branch", true));
    sequence_.keys.push_back({ordinal});
    for (size_t i = 0; i < branches.size(); ++i) {
      append(branches[i].part.node, {op::Compute{ordinal, Expr::of(Value::small_integer(static_cast<int64_t>(i)))}});
    }
  }
  join(branches);
  Node any = false_node();
  for (Branch& next : branches) any.children.push_back(std::move(next.part.node));
  emit(std::move(any));
  return std::ranges::any_of(branches, [](const Branch& next) { return next.part.may_succeed; });
}

// Gives each variable that the branches bind one value for what follows. A sort key is null in the branches that lack
// it.
void Unfolder::join(std::vector<Branch>& branches) {
  std::map<uint32_t, std::vector<Term>> values;
  size_t succeeding = 0;
  for (const Branch& next : branches) {
    if (!next.part.may_succeed) continue;
    ++succeeding;
    for (const auto& [variable, value] : next.bindings) values[variable].push_back(value);
    if (!derivations_.shares_keys) std::ranges::copy(next.part.keys, std::back_inserter(sequence_.keys));
  }
  if (derivations_.shares_keys) std::ranges::copy(shared_keys(branches), std::back_inserter(sequence_.keys));
  for (const auto& [number, terms] : values) {
    const Term variable = Term::variable(number);
    bindings_.bind(variable,
                   terms.size() == succeeding ? merged(terms, branches, bindings_.name(variable)) : Bindings::lost());
  }
}

// Rows of different branches never get as far as comparing these keys, so one variable can stand for a key of each.
std::vector<SortKey> Unfolder::shared_keys(std::vector<Branch>& branches) {
  // A typed source cannot hold numbers and text in one column.
  const auto are_alike = [&](const SortKey& a, const SortKey& b) {
    return a.descending == b.descending && textual_.has(a.variable) == textual_.has(b.variable);
  };
  std::vector<SortKey> shared;
  std::vector<std::vector<Value>> values(branches.size());
  for (size_t i = 0; i < branches.size(); ++i) {
    if (!branches[i].part.may_succeed) continue;
    for (const SortKey& key : branches[i].part.keys) {
      size_t at = values[i].size();
      while (at < shared.size() && !are_alike(shared[at], key)) ++at;
      if (at == ceiling::kPlanSortKeys) throw too_many_keys();
      if (at == shared.size())
        shared.push_back({Bindings::known_var(new_known("Key", false)), key.descending, true, true});
      if (textual_.has(key.variable)) textual_.add(shared[at].variable);
      shared[at].incidental &= key.incidental;
      shared[at].breaks_ties &= key.breaks_ties;
      values[i].resize(at, Value::null());
      values[i].push_back(Value::variable(key.variable));
    }
  }
  for (size_t i = 0; i < branches.size(); ++i) {
    values[i].resize(shared.size(), Value::null());
    for (size_t at = 0; branches[i].part.may_succeed && at < shared.size(); ++at)
      append(branches[i].part.node, {op::Compute{shared[at].variable, Expr::of(values[i][at])}});
  }
  return shared;
}

// `terms` has one term for each branch that may succeed.
Term Unfolder::merged(const std::vector<Term>& terms, std::vector<Branch>& branches, std::string_view name) {
  constexpr size_t kDeepestShared = 200;
  const Term first = terms[0];
  const bool alike = std::ranges::all_of(terms, [&](Term term) { return term.key() == first.key(); });
  if (alike && first.is_constant()) return first;
  if (alike && first.is_compound() && depth_ < kDeepestShared) {
    const Scoped deeper(depth_, depth_ + 1);
    std::vector<Term> arguments;
    for (size_t i = 0; i < first.arity; ++i) {
      std::vector<Term> column;
      std::ranges::transform(terms, std::back_inserter(column), [i](Term term) { return term[i]; });
      arguments.push_back(merged(column, branches, {}));
    }
    return arena_.make(first.head, arguments);
  }
  // A variable that was free in its branch may since have been bound by this join.
  const auto ground = [](Term term) {
    return std::ranges::all_of(variables_of(term), [](uint32_t v) { return Bindings::is_known(Term::variable(v)); });
  };
  if (!std::ranges::all_of(terms, ground)) return Bindings::lost();
  if (alike && first.is_variable()) return first;

  const Term known = new_known(name, std::ranges::all_of(terms, [&](Term term) { return is_scalar(term); }));
  auto term = terms.begin();
  for (Branch& next : branches) {
    if (next.part.may_succeed) append(next.part.node, {op::Compute{Bindings::known_var(known), value_of(*term++)}});
  }
  return known;
}

bool Unfolder::if_then_else(const Step& condition, const Step& then, const Step& otherwise) {
  Part test;
  std::vector<Branch> branches;
  branches.push_back(branch([&] {
    test = part(false, [&] { return once(condition); });
    return test.may_succeed && then();
  }));
  if (test.node.is_true()) return adopt(std::move(branches[0]));
  if (!test.may_succeed && !may_raise(test.node)) return otherwise();

  branches.push_back(branch(otherwise));
  join(branches);
  Node choice{op::If{}};
  choice.children.push_back(std::move(test.node));
  for (Branch& next : branches) choice.children.push_back(std::move(next.part.node));
  emit(std::move(choice));
  return branches[0].part.may_succeed || branches[1].part.may_succeed;
}

bool Unfolder::negation(const Step& step) {
  const size_t trail = bindings_.mark();
  const Scoped unseen(asks_for_order_, false);
  Part inner = part(false, [&] { return sequence_.only_distinct = true, step(); });
  bindings_.undo(trail);
  if (inner.node.is_true()) return false;
  if (inner.may_succeed || may_raise(inner.node)) emit(around(op::Not{}, std::move(inner.node)));
  return true;
}

bool Unfolder::call(Term closure, std::span<const Term> arguments) {
  closure = bindings_.walk(closure);
  if (arguments.empty()) return body(closure);
  if (!closure.is_callable()) return goal(closure);
  if (closure.is(">>"_atom, 2)) {
    // yall copies a lambda before each call.
    std::unordered_map<Value, Term> copies;
    bindings_.pin(closure);
    const Term copy = arena_.substitute(bindings_.resolve(closure), [&](Term v) {
      if (!Bindings::is_free(v)) return v;
      if (!copies.contains(v.head)) copies[v.head] = bindings_.fresh(bindings_.name(v));
      return copies[v.head];
    });
    const auto parameters = items_of(copy[0]);
    if (!parameters || parameters->size() > arguments.size()) throw Obstacle{"it has a lambda with shared variables"};
    for (size_t i = 0; i < parameters->size(); ++i) {
      if (!unify((*parameters)[i], arguments[i])) return false;
    }
    return call(copy[1], arguments.subspan(parameters->size()));
  }
  return body(arena_.extended(closure, arguments));
}

}  // namespace dbcall
