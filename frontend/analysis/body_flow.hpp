#pragma once

#include <functional>
#include <vector>

#include "frontend/program.hpp"

namespace dbcall {

// For each variable of a clause, by number, whether it is in the set.
using VariableSet = std::vector<bool>;

void add_variables(Term term, VariableSet& set);

// What is in the set after a disjunction.
enum class AfterBranches : uint8_t { InAny, InAll };

// Visits the goals of a body in Prolog's order, through control constructs, once/1, call/1 and catch/3. Each branch
// starts from the set as it was before the disjunction, and what a negation adds is dropped.
void follow_body(Term body, AfterBranches after, VariableSet& set,
                 const std::function<void(Term, VariableSet&)>& visit);

}  // namespace dbcall
