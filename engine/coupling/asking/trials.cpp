#include "engine/coupling/asking/trials.hpp"

#include <algorithm>
#include <unordered_set>

#include "frontend/goal_shapes.hpp"
#include "frontend/linking/dictionary.hpp"

namespace dbcall::asking {
namespace {

// These end, however they are called, if the goals in their arguments do.
constexpr std::string_view kEnding[] = {
    "true",        "fail",          "false",    "!",           "=",           "is",        "^",
    "not",         "once",          "ignore",   "forall",      "findall",     "bagof",     "setof",
    "aggregate",   "aggregate_all", "order_by", "limit",       "distinct",    "memberchk", "like",
    "date_parts",  "days_between",  "today",    "atom_length", "atom_concat", "sub_atom",  "atomic_list_concat",
    "upcase_atom", "downcase_atom", "format",   "succ"};

bool has_open_compound(Term goal) { return std::ranges::any_of(goal.arguments(), is_open_compound); }

}  // namespace

bool Trials::may_try(Term goal) {
  const Traits traits = graph_.traits(goal);
  std::vector<const Predicate*> pending;
  if (traits.has_effects || traits.calls_unknown || !ends(goal, pending)) return false;
  std::unordered_set<const Predicate*> seen;
  while (!pending.empty()) {
    const Predicate* next = pending.back();
    pending.pop_back();
    const auto found = known_.find(next);
    if (found != known_.end() ? !found->second : seen.insert(next).second && !ends_itself(*next, pending))
      return known_[next] = false;
  }
  for (const Predicate* predicate : seen) known_[predicate] = true;
  return true;
}

// Apart from the predicates that it adds to `called`.
bool Trials::ends(Term goal, std::vector<const Predicate*>& called) {
  for (std::vector<Term> pending{goal}; !pending.empty();) {
    const Term next = pending.back();
    pending.pop_back();
    if (!next.is_callable()) return false;
    if (is_dictionary_predicate(next.key(), resolver_.symbols()) || resolver_.plain_table_goal(next)) continue;
    if (const Predicate* predicate = resolver_.predicate(next.key())) {
      called.push_back(predicate);
      continue;
    }
    if (!is_control(next.key()) && !library_goal_ends(next)) return false;
    const std::string_view meta = meta_arguments(next.key(), resolver_.program(), resolver_.library());
    for (size_t i = 0; i < meta.size(); ++i) {
      if (meta[i] != '?') pending.push_back(next[i]);
    }
  }
  return true;
}

// A recursion ends if it has tables and makes no new values. A dynamic predicate may be given any rule.
bool Trials::ends_itself(const Predicate& predicate, std::vector<const Predicate*>& called) {
  if (graph_.is_dynamic(predicate.key) || (predicate.tabling && predicate.tabling->merge)) return false;
  const bool is_recursive = graph_.is_recursive(predicate.key);
  const Evaluation evaluation = graph_.evaluation(predicate.key);
  if (is_recursive && evaluation != Evaluation::Tabled && evaluation != Evaluation::Forward) return false;
  const auto only_joins = [&](Term goal) {
    if (is_test(goal) || goal.is("\\+"_atom, 1) || goal.is("true"_atom, 0) || resolver_.plain_table_goal(goal))
      return true;
    const bool is_rule = resolver_.program().find(goal.key()) != nullptr;
    return (is_rule || goal.is("="_atom, 2)) && !has_open_compound(goal);
  };
  return std::ranges::all_of(predicate.clauses, [&](const Clause& clause) {
    if (clause.variable_count == 0 && clause.is_fact()) return true;
    const bool makes_values =
        is_recursive && (has_open_compound(clause.head) || !std::ranges::all_of(conjuncts_of(clause.body), only_joins));
    return !makes_values && ends(clause.body, called);
  });
}

bool Trials::library_goal_ends(Term goal) const {
  if (!resolver_.library().find(goal.key())) return false;
  if (goal.is("member"_atom, 2)) return items_of(goal[1]).has_value();
  if (goal.is("between"_atom, 3)) return goal[1].head.is_number() && goal[0].head.is_number();
  return is_test(goal) || std::ranges::count(kEnding, resolver_.symbols().text(goal.head)) > 0;
}

}  // namespace dbcall::asking
