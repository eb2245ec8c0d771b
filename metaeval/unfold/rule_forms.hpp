#pragma once

#include "metaeval/derivation.hpp"

namespace dbcall {

// The plan of a predicate as rules for `head`: one for each way through the disjunctions that hold atoms. Throws
// Obstacle if an atom lies under anything else, or if the rules would be very many.
std::vector<Rule> rules_of(Plan plan, size_t relation, const std::vector<Value>& head);

// What the relation of a predicate is called in plans, and so in `explain`.
std::string relation_name(PredicateKey key, const Symbols& symbols);

}  // namespace dbcall
