#pragma once

#include <deque>

#include "engine/prolog/machine.hpp"

namespace dbcall {

// Guesses the calls to come. Top-down Prolog mostly takes a call's arguments from the row that an earlier table goal
// has just given it, so that goal's other rows tell the next arguments. A wrong guess only fetches rows in vain.
class Lookahead {
 public:
  void note(const void* caller, const Reply& reply);
  // Adds likely keys after `key`, until there are `most`. If `at_start`, `key` must come from the first row of a reply.
  void extend(RowSet& keys, Row key, size_t most, bool at_start) const;

 private:
  std::deque<std::pair<const void*, Reply>> recent_;  // the latest first, one for each caller
};

}  // namespace dbcall
