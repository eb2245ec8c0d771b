#pragma once

#include "frontend/linking/goal_maker.hpp"

namespace dbcall {

// Whether it has the shape of an update, or of transaction/1, checkpoint, raise/1, reject/1 or fire_rules. A user's
// predicate or table of that name still takes it.
bool is_request(Term goal);
// The goal on an entry, as in UpdateForm. Nothing if too little of it is known before it is called.
std::optional<Term> link_request(Term goal, std::optional<Term> home, GoalMaker& maker);

// The steps of a linked transaction/1 that are goals. They point into it. Empty for any other goal.
std::vector<const Term*> linked_steps(Term goal, const Program& program, Symbols& symbols);
bool is_checkpoint(Term step, const Program& program);
// A linked request as a rule would write it. Nothing for any other term.
std::optional<Value> written_request(Value goal, const Resolver& resolver);
// The predicate that an update would change if it had no table, going by its shape.
std::optional<PredicateKey> updated_key(Term goal, Symbols& symbols);

}  // namespace dbcall
