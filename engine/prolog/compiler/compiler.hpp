#pragma once

#include <memory>
#include <span>

#include "engine/prolog/clauses/database.hpp"

namespace dbcall::prolog {

// The code of one clause, with that of the goals that it passes to the library.
std::shared_ptr<Code> compile_clause(const WrittenClause& source, const Procedure& owner, Database& database,
                                     Heap& heap);

// Code that tries, in order, those of a few compiled clauses that the arguments' functors allow.
std::shared_ptr<Code> compile_selection(std::span<StoredClause* const> clauses, uint32_t arity);

}  // namespace dbcall::prolog
