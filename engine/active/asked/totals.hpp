#pragma once

#include <list>

#include "engine/active/asked/transition.hpp"
#include "metaeval/changes/terms.hpp"

namespace dbcall {

struct Total;

// Counts and sums as they were before a transition. Each is read from its source once, for the keys that are asked for.
// What it is afterwards follows from the changed rows.
class Totals {
 public:
  Totals();
  ~Totals();
  Totals(const Totals&) = delete;
  Totals& operator=(const Totals&) = delete;

  // A row of figures for each row of keys. Throws NeedsTopDown.
  Relation figures(const Total& total, const Relation& keys, Moment moment, Transition& transition);

  // Works out what the transition makes of all that is kept. `advance` then makes that the state before the next one.
  void follow(Transition& transition);
  void advance();
  // The transition did not take place after all.
  void stay();
  // The source has changed in some other way.
  void forget(const Catalog* source);

 private:
  class Kept;
  std::list<Kept> kept_;
};

}  // namespace dbcall
