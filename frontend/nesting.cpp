#include "frontend/nesting.hpp"

#include <algorithm>

#include "frontend/goal_shapes.hpp"

namespace dbcall {
namespace {

bool is_plain_disjunction(Term goal) { return goal.is(";"_atom, 2) && !is_if_then_else(goal); }

bool is_link(Term goal) { return goal.is(","_atom, 2) || is_plain_disjunction(goal); }

// The links of a chain of conjunctions or of disjunctions. Each has one member on its left, and the last has two.
std::vector<Term> links_of(Term chain) {
  std::vector<Term> links;
  for (Term next = chain; is_link(next) && next.head == chain.head; next = next[1]) links.push_back(next);
  return links;
}

Term in_halves(Term chain, size_t longest, TermArena& arena) {
  const std::vector<Term> links = links_of(chain);
  if (links.size() <= longest) return chain;
  const size_t half = links.size() / 2;
  Term first = links[half - 1][0];
  for (size_t i = half - 1; i-- > 0;) first = arena.make(chain.head, {links[i][0], first}, links[i].position);
  return arena.make(chain.head, {first, links[half]}, chain.position);
}

std::string_view kinds_of_arguments(Term goal, const Program& program, const Library& library) {
  if (!goal.is_compound()) return {};
  if (goal.is(":"_atom, 2) || goal.is("within"_atom, 2) || is_lambda(goal)) return "?0";
  return goal.is("seq"_atom, 2) ? "00" : meta_arguments(goal.key(), program, library);
}

// Calls `visit` with each argument that is a goal, a closure or an event.
template <typename Visit>
void for_each_inner_goal(Term goal, const Program& program, const Library& library, Visit visit) {
  const std::string_view kinds = kinds_of_arguments(goal, program, library);
  for (size_t i = 0; i < std::min<size_t>(kinds.size(), goal.arity); ++i) {
    if (kinds[i] != '?') visit(goal[i]);
  }
}

}  // namespace

std::optional<Term> goal_deeper_than(size_t levels, Term goal, Chains chains, const Program& program,
                                     const Library& library) {
  for (std::vector<std::pair<Term, size_t>> pending{{goal, 0}}; !pending.empty();) {
    const Term next = pending.back().first;
    const size_t depth = pending.back().second;
    pending.pop_back();
    if (depth > levels) return next;
    for_each_inner_goal(next, program, library, [&](const Term& inner) {
      const bool goes_on = next.is(","_atom, 2) || (is_plain_disjunction(next) && &inner == &next[1]);
      pending.emplace_back(inner, goes_on && chains == Chains::AreFlat ? depth : depth + 1);
    });
  }
  return std::nullopt;
}

Term halved(Term goal, size_t longest, TermArena& arena) {
  return is_plain_disjunction(goal) ? in_halves(goal, longest, arena) : goal;
}

Term balanced(Term goal, TermArena& arena, const Program& program, const Library& library) {
  constexpr size_t kLongestChain = 64;
  for (std::vector<Term*> pending{&goal}; !pending.empty();) {
    Term& next = *pending.back();
    pending.pop_back();
    next = in_halves(next, kLongestChain, arena);
    for_each_inner_goal(next, program, library, [&](const Term& inner) { pending.push_back(&writable(inner)); });
  }
  return goal;
}

}  // namespace dbcall
