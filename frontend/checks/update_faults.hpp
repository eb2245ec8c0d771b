#pragma once

#include <functional>

#include "frontend/analysis/call_graph.hpp"
#include "frontend/analysis/direct_calls.hpp"

namespace dbcall {

// Whether a proof of the predicate may hold an update.
using LogsUpdates = std::function<bool(PredicateKey)>;

// Adds what these goals update, and an error for each update whose proof they would throw away.
void report_updates(const DirectCalls& direct, const LogsUpdates& logs_updates, const Symbols& symbols, Reach& reach);
// Adds an error for each predicate of the reach that has updates and needs a table, which keeps no proofs.
void report_recursive_updates(const LogsUpdates& logs_updates, const Symbols& symbols, Reach& reach);

}  // namespace dbcall
