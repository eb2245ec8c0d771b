#include "engine/coupling/sites/segmenter.hpp"

#include <algorithm>

#include "core/ceilings.hpp"
#include "frontend/analysis/asking.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/nesting.hpp"

namespace dbcall {
namespace {

bool is_test(Term goal, const Symbols& symbols) {
  return goal.arity == 2 && (goal.head == "\\="_atom || find_comparison(symbols.text(goal.head)));
}

}  // namespace

Segmenter::Segmenter(const Resolver& resolver, CallGraph& graph, TermArena& arena, MakeSite make_site, bool naive,
                     Term clause, uint32_t variable_count)
    : resolver_(resolver),
      graph_(graph),
      arena_(arena),
      make_site_(std::move(make_site)),
      naive_(naive),
      occurrences_(count_variables(clause)),
      variable_count_(variable_count) {}

// With `first_only`, nothing after the body's first solution is wanted.
Term Segmenter::rewrite(Term body, bool first_only) {
  const std::vector<Term> goals = conjuncts_of(body);
  std::vector<Term> rewritten;
  for (size_t first = 0; first < goals.size();) {
    const size_t end = naive_ ? first : segment_end(goals, first);
    if (end == first) {
      rewritten.push_back(lower(goals[first++]));
      continue;
    }
    const bool commits = end == goals.size() ? first_only : goals[end].is("!"_atom, 0);
    rewritten.push_back(site(std::span(goals).subspan(first, end - first), commits));
    first = end;
  }
  return arena_.conjunction(rewritten);
}

// Every argument of a site is copied at each call, so it takes in other goals only where they may save rows: a
// generator before the tables, anything between them, and tests of what they bind.
size_t Segmenter::segment_end(std::span<const Term> goals, size_t first) {
  const bool generates = goals[first].is("member"_atom, 2) || goals[first].is("between"_atom, 3);
  if (!generates && !wants_plan(goals[first])) return first;
  size_t end = first;
  std::unordered_map<uint32_t, size_t> seen;
  for (size_t next = first; next < goals.size() && is_plannable(goals[next]); ++next) {
    const std::vector<uint32_t> needed = variables_of(goals[next].is("is"_atom, 2) ? goals[next][1] : goals[next]);
    const bool filters = is_test(goals[next], resolver_.symbols()) ||
                         std::ranges::all_of(needed, [&](uint32_t v) { return seen.contains(v); });
    if (wants_plan(goals[next]) || (filters && end == next && end > first)) end = next + 1;
    for (const uint32_t v : variables_of(goals[next])) ++seen[v];
  }
  return end;
}

// Keeps the goal for Prolog, with sites for the goals in it.
Term Segmenter::lower(Term goal) {
  constexpr size_t kLongestChain = 64;
  if (depth_ > ceiling::kSiteNesting || !goal.is_callable()) return goal;
  if (!guard_ && is_too_deep(goal)) return goal;
  if (guard_ && graph_.traits(goal).has_other_effects) return lower_guarded(goal);
  if (!wants_plan(goal)) return goal;
  return is_table_goal(goal) ? site({&goal, 1}, false) : lower_arguments(halved(goal, kLongestChain, arena_));
}

// A guard replays its goal, so it must not hold a cut, a throw, or a call whose answers may grow.
Term Segmenter::lower_guarded(Term goal) {
  const bool is_whole = !cuts_clause(goal) && !calls_own_stratum(goal) && !goal.is("throw"_atom, 1) &&
                        !goal.is("->"_atom, 2) && !goal.is("*->"_atom, 2);
  if (!is_whole && (is_control(goal.key()) || goal.is("forall"_atom, 2) || goal.is("once"_atom, 1) ||
                    goal.is("ignore"_atom, 1) || serves_questions(goal.key(), resolver_.symbols())))
    return lower_arguments(goal);
  auto guard = std::exchange(guard_, nullptr);
  const Term lowered = lower(goal);
  guard_ = std::move(guard);
  return is_whole ? guard_(lowered) : lowered;
}

Term Segmenter::lower_arguments(Term goal) {
  std::string meta(meta_arguments(goal.key(), resolver_.program(), resolver_.library()));
  if (is_control(goal.key())) meta.assign(goal.arity, '0');
  std::vector<Term> arguments(goal.arguments().begin(), goal.arguments().end());
  ++depth_;
  for (size_t i = 0; i < meta.size(); ++i) {
    if (meta[i] == '0' || meta[i] == '^') arguments[i] = lower_argument(goal, i, meta[i]);
  }
  --depth_;
  return arena_.make(goal.head, arguments, goal.position);
}

Term Segmenter::lower_argument(Term goal, size_t index, char meta) {
  if (goal.is(";"_atom, 2) && index == 0 && is_conditional(goal[0])) return lower(goal[0]);
  const bool first_only = index == 0 && (goal.is("->"_atom, 2) || goal.is("\\+"_atom, 1) || goal.is("ignore"_atom, 1));
  const bool opaque = is_control(goal.key()) || goal.is("findall"_atom, 3) || goal.is("forall"_atom, 2) ||
                      goal.is("aggregate_all"_atom, 3) || goal.is("once"_atom, 1) || goal.is("catch"_atom, 3);
  const bool was_all_shared = std::exchange(all_shared_, all_shared_ || !opaque);
  const auto rewritten = [&](Term body) { return rewrite(body, first_only); };
  const Term inner = meta == '^' ? with_quantified_goal(goal[index], arena_, rewritten) : rewritten(goal[index]);
  all_shared_ = was_all_shared;
  return inner;
}

Term Segmenter::divide(Term goal, std::optional<size_t> culprit) {
  const std::vector<Term> goals = conjuncts_of(goal);
  if (goals.size() == 1 && is_table_goal(goal)) {
    std::vector<Term> parts{Term{}};
    const Term plain = without_tests(goal, parts);
    if (parts.size() == 1) throw Failure("this table goal has no plan", goal.position);
    parts[0] = site({&plain, 1}, false);
    return arena_.conjunction(parts);
  }
  // Dividing a disjunction one branch at a time would plan all the rest again for each.
  if (goals.size() == 1) return lower(halved(goal, 3, arena_));

  std::vector<size_t> starts{0};
  for (size_t i = 1; i < goals.size(); ++i) {
    const bool starts_part = culprit ? i == *culprit || i == *culprit + 1 : !is_test(goals[i], resolver_.symbols());
    if (starts_part) starts.push_back(i);
  }
  if (starts.size() == 1) starts.push_back(1);
  starts.push_back(goals.size());
  std::vector<Term> parts;
  for (size_t i = 0; i + 1 < starts.size(); ++i) {
    parts.push_back(rewrite(arena_.conjunction(std::span(goals).subspan(starts[i], starts[i + 1] - starts[i]))));
  }
  return arena_.conjunction(parts);
}

// `t(a > E)` as `t(a: V)` and the test `V > E`, for Prolog to evaluate.
Term Segmenter::without_tests(Term table_goal, std::vector<Term>& tests) {
  if (table_goal.is(":"_atom, 2) && !is_column_form(table_goal[1])) {
    return arena_.make(":"_atom, {table_goal[0], without_tests(table_goal[1], tests)}, table_goal.position);
  }
  if (!has_only_column_forms(table_goal)) return table_goal;
  std::vector<Term> arguments;
  for (const Term argument : table_goal.arguments()) {
    Term value = argument[1];
    if (argument.head == ":"_atom || argument.head == "="_atom) {
      value = without_tests(value, tests);
    } else {
      occurrences_[variable_count_] = 2;
      value = Term::variable(variable_count_++);
      tests.push_back(arena_.make(argument.head, {value, argument[1]}, argument.position));
    }
    arguments.push_back(arena_.make(":"_atom, {argument[0], value}, argument.position));
  }
  return arena_.make(table_goal.head, arguments, table_goal.position);
}

Term Segmenter::site(std::span<const Term> goals, bool first_only) {
  const Term goal = arena_.conjunction(goals);
  auto inside = count_variables(goal);
  std::vector<uint32_t> shared = variables_of(goal);
  std::erase_if(shared, [&](uint32_t v) { return !all_shared_ && inside[v] == occurrences_[v]; });
  return make_site_(first_only ? arena_.make("once"_atom, {goal}, goal.position) : goal, shared);
}

// Such a goal is left as it is, and the engine asks for a stand-in at each of its table goals. Dividing it would read
// all the rest again at each level.
bool Segmenter::is_too_deep(Term goal) const {
  return depth_ == 0 &&
         goal_deeper_than(ceiling::kSiteNesting, goal, Chains::AreFlat, resolver_.program(), resolver_.library());
}

bool Segmenter::wants_plan(Term goal) {
  if (!goal.is_callable()) return false;
  const Traits traits = graph_.traits(goal);
  return traits.reads_tables || traits.reaches_fixpoint;
}

bool Segmenter::calls_own_stratum(Term goal) { return stratum_ != nullptr && graph_.calls_into(goal, *stratum_); }

// A wrong one is reported if Prolog gets as far as calling it.
bool Segmenter::is_table_goal(Term goal) const { return resolver_.plain_table_goal(goal).has_value(); }

bool Segmenter::is_plannable(Term goal) {
  if (!goal.is_callable() || cuts_clause(goal) || calls_own_stratum(goal) || is_too_deep(goal)) return false;
  const Traits traits = graph_.traits(goal);
  return !traits.has_effects && !traits.recurses_over_tables;
}

}  // namespace dbcall
