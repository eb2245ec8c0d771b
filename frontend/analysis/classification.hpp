#pragma once

#include <functional>

#include "frontend/analysis/call_graph.hpp"
#include "frontend/analysis/members.hpp"

namespace dbcall {

// What a predicate means for the recursions that call it, through everything that it calls.
struct Nature {
  bool reads_tables = false;
  bool reads_facts = false;  // written, asserted, or derived by a fixpoint
  bool computes = false;     // with `is`
  bool is_impure = false;    // it has side effects, or calls what cannot be known
  bool asks = false;

  bool reads_data() const { return reads_tables || reads_facts; }
};
// Of a predicate in a lower stratum. Anything else has none of these.
using NatureOf = std::function<Nature(PredicateKey)>;

// How one stratum runs.
struct Classification {
  std::vector<Evaluation> evaluations;  // one for each member
  Nature nature;
  bool is_left_recursive = false;
  bool recurses_as_prolog = false;  // some cycle runs depth first
};

// Decides how the predicates of a stratum are evaluated.
Classification classify(const Members& members, const NatureOf& nature_of, const Resolver& resolver,
                        MetaParameters& parameters);

}  // namespace dbcall
