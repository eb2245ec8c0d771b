// Goals about all the solutions of another goal: aggregates, orders and limits.

#include "core/sequences.hpp"
#include "core/text.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/unfold/unfolder.hpp"

namespace dbcall {
namespace {

std::optional<Aggregation> aggregation_of(Term spec) {
  if (spec.is("count"_atom, 0)) return Aggregation::Count;
  if (spec.is("sum"_atom, 1)) return Aggregation::Sum;
  if (spec.is("avg"_atom, 1)) return Aggregation::Average;
  if (spec.is("min"_atom, 1)) return Aggregation::Min;
  if (spec.is("max"_atom, 1)) return Aggregation::Max;
  return std::nullopt;
}

bool has_witness(Term spec) { return spec.is("min"_atom, 2) || spec.is("max"_atom, 2); }
bool is_bag(Term spec) { return spec.is("bag"_atom, 1); }
bool ignores_repeats(Term spec) {
  return has_witness(spec) || spec.is("min"_atom, 1) || spec.is("max"_atom, 1) || spec.is("set"_atom, 1);
}

// The free variables of the goal that are neither in the template nor marked with ^. Both terms are resolved.
std::vector<Term> grouping_variables(Term goal, Term local) {
  const std::vector<uint32_t> hidden = variables_of(local);
  std::vector<Term> free = variable_terms(variables_of(goal));
  std::erase_if(free,
                [&](Term variable) { return !Bindings::is_free(variable) || is_among(variable.head.index(), hidden); });
  return free;
}

}  // namespace

std::optional<bool> Unfolder::solution_set(Term goal) {
  const auto collecting = [&](Value collection, bool grouped) {
    return aggregate(arena_.make(collection, {goal[0]}), goal[1], goal[2], grouped);
  };
  if (goal.is("findall"_atom, 3)) return collecting("bag"_atom, false);
  if (goal.is("bagof"_atom, 3)) return collecting("bag"_atom, true);
  if (goal.is("setof"_atom, 3)) return collecting("set"_atom, true);
  if (goal.is("aggregate_all"_atom, 3)) return aggregate(goal[0], goal[1], goal[2], false);
  if (goal.is("aggregate"_atom, 3)) return aggregate(goal[0], goal[1], goal[2], true);
  if (goal.is("aggregate_all"_atom, 4) && aggregation_of(goal[0])) {
    const Term witness = arena_.make("-"_atom, {goal[1], goal[0]});
    // Unlike distinct/2, it takes each copy of an unbound variable as different.
    branch([&] {
      if (body(goal[2]) && !is_ground(witness)) throw Obstacle{"its discriminator is not bound"};
      return false;
    });
    return aggregate(goal[0], arena_.make("distinct"_atom, {witness, goal[2]}), goal[3], false);
  }
  if (goal.is("order_by"_atom, 2)) return order_by(goal[0], goal[1]);
  if (goal.is("distinct"_atom, 1) || goal.is("distinct"_atom, 2)) return distinct(goal[0], goal[goal.arity - 1]);
  if (!goal.is("limit"_atom, 2) && !goal.is("offset"_atom, 2)) return std::nullopt;

  const Value number = bindings_.walk(goal[0]).head;
  if (!number.is_small_integer() || number.as_small_integer() < 0) throw Obstacle{"its limit is not a known count"};
  const auto count = static_cast<size_t>(number.as_small_integer());
  if (goal.head == "limit"_atom && count == 0) return false;
  bindings_.pin(goal[1]);
  return limited(goal.head == "limit"_atom ? op::Limit{.count = count} : op::Limit{.offset = count},
                 [&] { return body(goal[1]); });
}

// `findall(T, G, L), length(L, N)` as one aggregate, so that only the count is fetched if nothing else needs the list.
std::optional<Term> Unfolder::as_count(std::span<const Term> goals) {
  if (goals.size() < 2 || !goals[0].is("findall"_atom, 3) || goals[1].arity != 2 ||
      symbols_.text(goals[1].head) != "length")
    return std::nullopt;
  const Term list = bindings_.walk(goals[0][2]);
  if (!Bindings::is_free(list) || bindings_.walk(goals[1][0]).head != list.head ||
      !Bindings::is_free(bindings_.walk(goals[1][1])) ||
      rules_.resolver.program().find({"aggregate_all"_atom, 3}) != nullptr || is_pure_prolog(goals[0])) {
    return std::nullopt;
  }
  const Term spec = arena_.make("-"_atom, {arena_.make("bag"_atom, {goals[0][0]}), Term::leaf("count"_atom)});
  return arena_.make("aggregate_all"_atom, {spec, goals[0][1], arena_.make("-"_atom, {list, goals[1][1]})},
                     goals[0].position);
}

bool Unfolder::limited(op::Limit limit, const Step& step) {
  const bool asked = asks_for_order_;
  Part inner = part(true, step);
  if (limit.takes_first()) asks_for_order_ = asked;
  if (!inner.may_succeed || (limit.offset == 0 && is_deterministic(inner.node))) return adopt(std::move(inner));
  limit.keys = without_last_tie_breaker(inner.keys);
  if (limit.takes_first()) inner.keys.clear();
  inner.node = around(std::move(limit), std::move(inner.node));
  return adopt(std::move(inner));
}

// An order emits no node. It only puts its keys first, for whatever takes the solutions in order.
bool Unfolder::order_by(Term specs, Term goal) {
  const size_t first = sequence_.keys.size();
  if (!body(goal)) return false;
  const auto items = list_items(specs);
  if (!items || items->empty()) throw Obstacle{"its order is not a known list"};
  std::vector<SortKey> keys;
  for (const Term item : *items) {
    if (!item.is("asc"_atom, 1) && !item.is("desc"_atom, 1)) throw Obstacle{"its order is neither asc nor desc"};
    if (!is_ground(item)) throw Obstacle{"it orders by an unbound variable"};
    for (const Var v : known_variables(item)) {
      // A variable of its own, since a key of one branch must be null in the others.
      const Var key = Bindings::known_var(new_known(plan_.names[v], scalar_[v]));
      emit(op::Compute{key, Expr::variable(v)});
      if (textual_.has(v)) textual_.add(key);
      keys.push_back({key, item.head == "desc"_atom});
    }
  }
  asks_for_order_ = true;
  if (sequence_.ordered)
    sequence_.keys.insert(sequence_.keys.begin() + static_cast<ptrdiff_t>(first), keys.begin(), keys.end());
  return true;
}

bool Unfolder::distinct(Term witness, Term goal) {
  bindings_.pin(goal);
  Part inner = part(true, [&] { return body(goal); });
  if (!inner.may_succeed) return adopt(std::move(inner));
  op::Limit first{known_variables(witness), without_last_tie_breaker(inner.keys), 0, 1};
  inner.node = around(std::move(first), std::move(inner.node));
  return adopt(std::move(inner));
}

bool Unfolder::aggregate(Term spec, Term goal, Term result, bool grouped) {
  spec = bindings_.resolve(spec);
  std::vector<Term> hidden{spec};
  for (goal = bindings_.walk(goal); goal.is("^"_atom, 2); goal = bindings_.walk(goal[1])) hidden.push_back(goal[0]);
  const Term local = bindings_.resolve(arena_.list(hidden));
  bindings_.pin(grouped ? local : arena_.list({&goal, 1}, local));

  const std::vector<Term> free = grouped ? grouping_variables(bindings_.resolve(goal), local) : std::vector<Term>();

  const size_t trail = bindings_.mark();
  const auto older = static_cast<Var>(plan_.names.size());
  const Scoped unseen(asks_for_order_, false);
  op::Aggregate folds{.grouped = grouped};
  op::Limit best{.count = 1};
  Term answer;
  Part inner = part(is_bag(spec) || std::ranges::any_of(spec.arguments(), is_bag), [&] {
    sequence_.only_distinct = ignores_repeats(spec);
    if (!body(goal)) return false;
    answer = has_witness(spec) ? best_with_witness(spec, best) : fold(spec, folds, false);
    return true;
  });
  const Term witness = bindings_.resolve(arena_.list(free));
  bindings_.undo(trail);
  if (!inner.may_succeed) {
    if (grouped || has_witness(spec)) return adopt(std::move(inner));
    // Over nothing the values do not matter, and the goal may have stopped before it bound them.
    answer = fold(arena_.substitute(spec, [](Term) { return Term::leaf(Value::null()); }), folds, false);
  }

  std::vector<Var> groups = known_variables(witness);
  for (const Var v : groups) {
    if (sequence_.ordered) sequence_.keys.push_back({v});
  }
  // Grouping by what is already bound changes nothing, and lets SQL compute all the groups at once.
  for (const Var v : mentions(inner.node).list()) {
    const bool all_at_once = (grouped || has_witness(spec)) && v < older && generates(inner.node, v);
    if (all_at_once && std::ranges::count(groups, v) == 0) groups.push_back(v);
  }
  folds.groups = best.groups = groups;
  folds.keys = without_last_tie_breaker(inner.keys);
  emit(around(has_witness(spec) ? Node::Op(best) : Node::Op(folds), std::move(inner.node)));
  for (const auto& next : folds.folds) {
    if (next.aggregation == Aggregation::Count || next.aggregation == Aggregation::Sum) continue;
    emit(test_node(Comparison::Different, Value::variable(next.target), Value::null()));
  }
  return unify(arena_.list(free), witness) && unify(result, answer);
}

Term Unfolder::fold(Term spec, op::Aggregate& aggregate, bool nested) {
  using Collection = op::Aggregate::Collection;
  op::Aggregate::Fold next;
  if (const auto aggregation = aggregation_of(spec)) {
    next.aggregation = *aggregation;
    if (spec.is_compound()) next.value = value_of(computed(arithmetic(spec[0]), true));
  } else if (is_bag(spec) || spec.is("set"_atom, 1)) {
    next.collection = is_bag(spec) ? Collection::Bag : Collection::Set;
    next.value = value_of(spec[0]);
  } else if (spec.is_compound() && !nested && !has_witness(spec)) {
    std::vector<Term> results;
    for (const Term argument : spec.arguments()) results.push_back(fold(argument, aggregate, true));
    return arena_.make(spec.head, results);
  } else {
    throw Obstacle{"it has an aggregate that only Prolog can compute"};
  }
  std::string name(symbols_.text(spec.head));
  name[0] = ascii_upper(name[0]);
  const Term known = new_known(name, next.collection == Collection::None);
  next.target = Bindings::known_var(known);
  aggregate.folds.push_back(std::move(next));
  return known;
}

Term Unfolder::best_with_witness(Term spec, op::Limit& limit) {
  const Term measure = computed(arithmetic(spec[0]), true);
  if (!is_scalar(measure)) throw Obstacle{"it takes the best of what may be expressions"};
  const Expr value = value_of(measure);
  emit(test_node(Comparison::Different, value.value, Value::null()));
  if (!is_ground(spec[1])) throw Obstacle{"its witness is not bound"};
  if (value.is_variable()) limit.keys.push_back({value.value.index(), spec.head == "max"_atom});
  for (const Var v : known_variables(spec[1])) limit.keys.push_back({v});
  return arena_.make(spec.head, {measure, bindings_.resolve(spec[1])});
}

}  // namespace dbcall
