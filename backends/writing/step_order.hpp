#pragma once

#include "backends/writing/step.hpp"

namespace dbcall::writing {

// Puts steps in an order that keys and foreign keys accept: a key is freed before it is taken, a row comes before
// those that refer to it, and goes after them. Steps that wait for each other become one knot.
std::vector<Knot> order_steps(std::vector<TableSteps> tables, RowFinder& finder);

}  // namespace dbcall::writing
