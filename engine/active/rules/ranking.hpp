#pragma once

#include "engine/active/rules/rule.hpp"

namespace dbcall::firing {

// Of the event and the condition as they were written. Alternatives count as the least specific of them.
Specificity specificity_of(const std::optional<Event>& event, Term condition);

void assign_ranks(std::vector<Rule>& rules, const Strategy& strategy);

}  // namespace dbcall::firing
