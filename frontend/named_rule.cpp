#include "frontend/named_rule.hpp"

#include "frontend/goal_shapes.hpp"

namespace dbcall {

Term NamedRule::at_home(Term goal, TermArena& arena) const {
  return home ? called_in(Term::leaf(*home, goal.position), goal, arena) : goal;
}

}  // namespace dbcall
