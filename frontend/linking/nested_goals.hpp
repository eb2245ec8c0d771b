#pragma once

#include <optional>

#include "frontend/linking/goal_linker.hpp"

namespace dbcall {

// These apply a GoalLinker to a goal and to each goal, closure and clause inside it.

// Most goals need nothing, and are not worth a copy.
bool needs_linking(const GoalLinker::Goal& goal, Databases& databases, const LinkScope& scope);
// A linked copy. `outside` holds the variables whose values are wanted of the goal, if those are known.
Term linked_throughout(const GoalLinker::Goal& goal, Databases& databases, const LinkScope& scope,
                       std::optional<Term> outside = {});

}  // namespace dbcall
