#pragma once

#include <vector>

#include "metaeval/plan.hpp"

namespace dbcall {

// Warnings for the joins that pair two columns which both hold nulls, and that no test guards. It probes the sources.
std::vector<Problem> find_null_joins(const Plan& plan, Symbols& symbols);

}  // namespace dbcall
