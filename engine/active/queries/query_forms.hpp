#pragma once

#include "engine/active/reasoner.hpp"

namespace dbcall {

// The request for the distinct answers of a linked goal, in a plan that can follow its dynamic predicates.
Request request_to_follow(const Query& query, std::span<const uint32_t> inputs, std::span<const uint32_t> outputs);
// The same with no inputs, for whoever notices when the order of dynamic facts would decide something.
Request request_in_any_order(const Query& query, std::span<const uint32_t> outputs);

// The goal whose answers are the rows of a predicate.
Query open_query(PredicateKey key, Position position, TermArena& arena);

// Whether a cut in it would reach the goals beside it.
bool has_cut(Term goal);

}  // namespace dbcall
