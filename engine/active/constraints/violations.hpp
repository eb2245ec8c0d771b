#pragma once

#include <functional>

#include "engine/active/constraints/denial.hpp"

namespace dbcall {

// Violations of one constraint.
struct Violations {
  std::string constraint;  // its name, as written
  Position position = kNowhere;
  // Each once, in words that are the same in any session. One is empty if the constraint has nothing to name.
  std::vector<std::string> rows = {};

  // Such as "the constraint no_debt is violated by Id = 3; Id = 7; and 2 more". There must be a row.
  Problem problem(std::string_view verb = "is violated") const;
};

// For the denials of one constraint, with some answers of each.
Violations violations_among(std::span<const Denial> denials, std::span<const Relation> answers, Symbols& symbols);

// All that the constraint has now.
Violations violations_of(const NamedRule& constraint, Reasoner& reasoner);
// An error for each constraint that is violated now.
std::vector<Problem> violations(Reasoner& reasoner);

// Has a limit that the check runs into name the constraint.
void naming_constraint(Value name, Reasoner& reasoner, const std::function<void()>& check);

}  // namespace dbcall
