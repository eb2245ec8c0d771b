#pragma once

#include "frontend/linking/goal_maker.hpp"

namespace dbcall {

// row/2 and algebra/2 as plain goals. Nothing while a part that decides the tables or columns is still unbound.
// `home` is where names without a label are looked for first. They throw Failure at the term that is wrong.
std::optional<Term> link_row(Term goal, const Database* home, GoalMaker& maker);
std::optional<Term> link_algebra(Term goal, const Database* home, GoalMaker& maker);

// The table, or the predicate with columns, that `Name` or `Label:Name` means.
Target named_relation(Term name, const Database* home, GoalMaker& maker);

}  // namespace dbcall
