#pragma once

#include <unordered_set>

#include "engine/coupling/tabling/fact_set.hpp"
#include "engine/coupling/tabling/steps.hpp"

namespace dbcall::tabling {

// The complete tables of a member.
struct CompleteTables {
  std::unordered_map<Tuple, RelationRef, TupleHash> answers;
  std::unordered_set<Tuple, TupleHash> passed_on;  // calls that once gave their answers to another's table
};

// For each member of a stratum; null unless it is a forward predicate.
using FactSets = std::vector<std::shared_ptr<FactSet>>;

// All that one goal knows of a stratum.
struct StratumTables {
  StratumCode code;
  std::vector<uint64_t> code_versions;  // of the members' clauses, when they were compiled

  std::vector<PredicateKey> dynamic_reads;
  std::vector<uint64_t> versions;  // of these, when the tables were complete
  bool calls_unknown = false;

  std::vector<CompleteTables> complete;
  std::unordered_map<PredicateKey, RelationRef> concluded;  // as the session keeps them
  FactSets facts;                                           // the same, sorted and indexed
  // A call ahead of a cut has come back to itself, so it is no use to complete such calls one by one.
  bool loops_through_cut = false;

  // This tells what to blame at a limit.
  std::vector<size_t> growth;  // calls and answers, for each member
};

}  // namespace dbcall::tabling
