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

bool Unfolder::definition(const Predicate& predicate, Term goal) {
  const std::string name = write_key(goal.key(), symbols_);
  if (RelationRef rows = rules_.facts.ground_facts(goal.key())) return facts(goal.arguments(), std::move(rows), name);
  if (predicate.clauses.size() > ceiling::kPlanClauses) throw Obstacle{name + " has too many clauses"};
  return clauses(predicate.clauses, goal);
}

bool Unfolder::predicate(const Predicate& predicate, Term goal) {
  const std::string name = write_key(goal.key(), symbols_);
  if (rules_.facts.ground_facts(goal.key()) || predicate.clauses.size() > ceiling::kPlanClauses)
    return definition(predicate, goal);
  if (!rules_.graph.is_recursive(goal.key())) {
    const size_t copies = ++copies_[goal.key()];
    if (!derivations_.shares && copies > kMostCopies) throw ShouldShare{};
    for (size_t i = 0; copies == 1 && i < predicate.clauses.size(); ++i)
      written_goals_ += std::min(conjuncts_of(predicate.clauses[i].body).size(), kLongestFreeBody);
    if (rules_.too_deep.contains(goal.key())) throw Obstacle{name + " leads into too long a chain of rules"};
    if (const auto may_succeed = shared_rule(predicate, goal)) return *may_succeed;
    const Link link{goal.key(), chain_};
    const Scoped<const Link*> longer(chain_, &link);
    return clauses(predicate.clauses, goal);
  }

  // Recursion unfolds only while it takes apart a term that is already known, such as a list.
  const size_t size = size_of(bindings_.resolve(goal));
  const bool shrinks = std::ranges::all_of(
      open_recursion_, [&](const auto& open) { return open.first != goal.key() || size < open.second; });
  if (!shrinks || is_pure_prolog(goal)) throw Obstacle{name + " is recursive"};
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
