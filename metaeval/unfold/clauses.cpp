// Calls of rules, which are replaced by their clauses.
#include "core/ceilings.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/syntax/writer.hpp"
#include "metaeval/unfold/unfolder.hpp"

namespace dbcall {
namespace {

constexpr size_t kLongestFreeBody = 10;

// Past this, large rules are shared.
constexpr size_t kMostCopies = 64;

size_t size_of(Term term) {
  size_t size = 0;
  for_each_part(term, [&](Term /*part*/) { ++size; });
  return size;
}

}  // namespace

// Prolog's indexes find one among so many clauses sooner than a plan does, unless each would send a statement.
void Unfolder::check_clause_count(const Predicate& predicate) {
  if (predicate.clauses.size() <= ceiling::kPlanClauses) return;
  size_t plain = 0;
  for (const Clause& clause : predicate.clauses) {
    if ((clause.is_fact() || !rules_.graph.traits(clause.body).reads_tables) && ++plain > ceiling::kPlanClauses)
      throw Obstacle{write_key(predicate.key, symbols_) + " has too many clauses"};
  }
}

// A variable over tables may stand for thousands.
size_t Unfolder::goals_written_in(Term goal) {
  size_t count = 1;
  for_each_part(goal, [&](Term part) { count += is_control(part.key()) ? part.arity : 0; });
  return count;
}

// One copy of each rule is free.
void Unfolder::allow_for(const Predicate& predicate) {
  for (const Clause& clause : predicate.clauses) {
    const std::vector<Term> goals = conjuncts_of(clause.body);
    for (size_t i = 0; i < std::min(goals.size(), kLongestFreeBody); ++i) written_goals_ += goals_written_in(goals[i]);
  }
}

bool Unfolder::definition(const Predicate& predicate, Term goal) {
  if (RelationRef rows = rules_.facts.ground_facts(goal.key()))
    return facts(goal.arguments(), std::move(rows), write_key(goal.key(), symbols_));
  check_clause_count(predicate);
  allow_for(predicate);
  return clauses(predicate.clauses, goal);
}

bool Unfolder::predicate(const Predicate& predicate, Term goal) {
  if (rules_.facts.ground_facts(goal.key())) return definition(predicate, goal);
  check_clause_count(predicate);
  if (!rules_.graph.is_recursive(goal.key())) {
    const size_t copies = ++copies_[goal.key()];
    if (!derivations_.shares_rules && copies > kMostCopies) throw ShouldShareRules{};
    if (copies == 1) allow_for(predicate);
    check_hope(goal.key());
    if (const auto may_succeed = shared_rule(predicate, goal)) return *may_succeed;
    const Link link{goal.key(), chain_, sequence_.ordered ? goals_ : SIZE_MAX};
    const Scoped<const Link*> longer(chain_, &link);
    return clauses(predicate.clauses, goal);
  }

  // Recursion unfolds only while it takes apart a term that is already known, such as a list.
  const size_t size = size_of(bindings_.resolve(goal));
  const bool shrinks = std::ranges::all_of(
      open_recursion_, [&](const auto& open) { return open.first != goal.key() || size < open.second; });
  if (!shrinks || is_pure_prolog(goal)) throw Obstacle{write_key(goal.key(), symbols_) + " is recursive"};
  auto open = open_recursion_;
  open.emplace_back(goal.key(), size);
  const Scoped recursion(open_recursion_, std::move(open));
  return clauses(predicate.clauses, goal);
}

// `Head :- Guard, !, Rest` is an if-then-else whose else is the clauses after it.
bool Unfolder::clauses(std::span<const Clause> remaining, Term goal) {
  const auto cuts = [](const Clause& clause) { return std::ranges::any_of(conjuncts_of(clause.body), is_cut); };
  const size_t plain = std::ranges::find_if(remaining, cuts) - remaining.begin();
  return alternatives(std::min(plain + 1, remaining.size()), [&](size_t index) {
    const Clause& clause = remaining[index];
    const uint32_t first = bindings_.add_variables(clause.variable_count, clause.variable_names);
    const Term head = bindings_.shifted(clause.head, first);
    const std::vector<Term> goals = conjuncts_of(bindings_.shifted(clause.body, first));
    if (index < plain) return unify(goal, head) && conjunction(goals);

    const Scoped deeper(depth_, depth_ + 1);
    if (depth_ > ceiling::kPlanNesting) throw Obstacle{"it has too many clauses with cuts"};
    const auto cut = std::ranges::find_if(goals, is_cut);
    bindings_.pin(goal);
    return if_then_else(
        [&] {
          return unify(goal, head) && conjunction({goals.begin(), cut});
        },
        [&] {
          return body(arena_.conjunction({cut + 1, goals.end()}));
        },
        [&] { return clauses(remaining.subspan(index + 1), goal); });
  });
}

}  // namespace dbcall
