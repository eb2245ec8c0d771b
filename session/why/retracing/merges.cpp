#include "session/why/retracing/merges.hpp"

#include <algorithm>
#include <utility>

namespace dbcall::why {
namespace {

// `call(Merge, Old, New, Merged)`, over the variables 0, 1 and 2.
Term merge_call(Term merge, TermArena& arena) {
  const auto apart = [](Term variable) { return Term::variable(3 + variable.head.index()); };
  return arena.make("call"_atom,
                    {arena.substitute(merge, apart), Term::variable(0), Term::variable(1), Term::variable(2)});
}

}  // namespace

MergeHistory::MergeHistory(GoalContext& context, Rulebook& rules, Solver& solver, const Stratum& stratum,
                           Derivations& derivations)
    : symbols_(context.runtime().symbols), rules_(rules), solver_(solver) {
  Search search(context, rules, solver, &stratum, derivations);
  std::vector<Member> members;
  for (const PredicateKey key : stratum.predicates) {
    if (context.graph().evaluation(key) == Evaluation::Forward) members.push_back({key});
  }
  for (size_t known = SIZE_MAX; known != rounds_.size();) {
    known = rounds_.size();
    for (const Member& member : members) {
      const auto rows = std::make_shared<Relation>(member.key.arity);
      for (const Value fact : member.facts) rows->add(arguments_of(fact, symbols_));
      search.give(member.key, rows);
    }
    for (Member& member : members) {
      std::vector<Fired> fired = fire(member, search);
      if (fired.empty()) continue;
      Round& round = rounds_.emplace_back(Round{member.facts, std::move(fired)});
      member.facts = merged(member.key, all_of(round));
      for (const Value fact : member.facts) births_.emplace(fact, &round);
    }
  }
}

std::vector<MergeHistory::Fired> MergeHistory::fire(Member& member, Search& search) {
  std::vector<Fired> fired;
  for (const Body* body : rules_.clauses(member.key)) {
    for (Bindings& bindings : search.solutions({body, free_arguments(body->width)}, body->parts)) {
      if (!member.instances[body].insert(canonical(Row(bindings).first(body->own_variables), symbols_)).second)
        continue;
      const Value fact = instance(body->head, bindings, symbols_);
      fired.push_back({fact, {body, std::move(bindings)}});
    }
  }
  std::ranges::stable_sort(
      fired, [&](Value a, Value b) { return compare_standard(a, b, symbols_) < 0; }, &Fired::fact);
  return fired;
}

std::vector<Value> MergeHistory::merged(PredicateKey key, const Origin& inputs) {
  std::vector<Value> facts;
  for (const Fired* next : inputs.fired) facts.push_back(next->fact);
  if (const std::optional<Term>& merge = rules_.tabling(key)->merge) {
    TermArena arena;
    const Term call = arena.make("once"_atom, {merge_call(*merge, arena)});
    Bindings start = free_arguments(std::ranges::max(variables_of(call)) + 1);
    start[0] = symbols_.list(inputs.old_facts);
    start[1] = symbols_.list(std::exchange(facts, {}));
    for (const Bindings& solution : solver_.solve_one(call, start)) {
      for (Value list = solution[2]; key_of(list, symbols_).arity == 2; list = symbols_.arguments(list)[1])
        facts.push_back(symbols_.arguments(list)[0]);
    }
  } else {
    facts.insert(facts.end(), inputs.old_facts.begin(), inputs.old_facts.end());
  }
  std::ranges::sort(facts, [&](Value a, Value b) { return compare_standard(a, b, symbols_) < 0; });
  facts.erase(std::unique(facts.begin(), facts.end()), facts.end());
  return facts;
}

MergeHistory::Origin MergeHistory::all_of(const Round& round) {
  Origin all{round.old_facts, {}};
  for (const Fired& next : round.fired) all.fired.push_back(&next);
  return all;
}

// What went into the round that differs from the fact at most in one argument. Past the last, in none.
const MergeHistory::Origin& MergeHistory::alike(Round& round, Value fact, size_t argument) {
  const auto without_argument = [&](Value whole) {
    tabling::Tuple arguments(arguments_of(whole, symbols_).begin(), arguments_of(whole, symbols_).end());
    if (argument < arguments.size()) arguments[argument] = Value::null();
    return symbols_.list(arguments);
  };
  auto& groups = round.alike[argument];
  if (groups.empty()) {
    for (const Value old : round.old_facts) groups[without_argument(old)].old_facts.push_back(old);
    for (const Fired& next : round.fired) groups[without_argument(next.fact)].fired.push_back(&next);
  }
  return groups[without_argument(fact)];
}

// A merge is any predicate, so the inputs that matter are found by trying it on some of them.
std::optional<MergeHistory::Origin> MergeHistory::origin(Value fact) {
  const auto birth = births_.find(fact);
  if (birth == births_.end()) return std::nullopt;
  const PredicateKey key = key_of(fact, symbols_);
  const auto suffices = [&](const Origin& inputs) {
    return !inputs.fired.empty() && std::ranges::count(merged(key, inputs), fact) > 0;
  };
  for (const Fired* same : alike(*birth->second, fact, key.arity).fired) {
    if (Origin alone{{}, {same}}; suffices(alone)) return alone;
  }
  for (size_t argument = key.arity; argument-- > 0;) {
    if (const Origin& inputs = alike(*birth->second, fact, argument); suffices(inputs)) return inputs;
  }
  return all_of(*birth->second);
}

bool has_repeatable_merges(const Stratum& stratum, Rulebook& rules) {
  bool found = false;
  for (const PredicateKey key : stratum.predicates) {
    const Tabling* tabling = rules.tabling(key);
    if (tabling == nullptr || !tabling->merge) continue;
    if (!rules.is_repeatable(merge_call(*tabling->merge, rules.arena()))) return false;
    found = true;
  }
  return found;
}

}  // namespace dbcall::why
