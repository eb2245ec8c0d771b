#pragma once

#include <map>
#include <memory>

#include "cache/conclusions.hpp"
#include "cache/fetcher.hpp"
#include "engine/forward/scratch_predicates.hpp"
#include "engine/forward/stopping.hpp"
#include "engine/forward/workers.hpp"
#include "metaeval/plan.hpp"

namespace dbcall {

class DerivedAnswers;

// What plans run on.
struct Runtime {
  Symbols& symbols;
  Limits& limits;
  Machine& machine;
  ScratchPredicates& scratch;
  Fetcher& fetcher;
  Conclusions& conclusions;
  Workers workers;
  // For as long as the sources keep their state. Those of one Derivation::origin stand together.
  std::map<std::pair<const void*, std::shared_ptr<const Derivation>>, std::shared_ptr<DerivedAnswers>> derived = {};
};

// The plan met what only top-down Prolog can judge: an error, which Prolog's order might never reach; a value that is
// not ground; or a goal whose solutions may have no end. A plan has no side effects, so its goal can start again.
struct NeedsTopDown {};

}  // namespace dbcall
