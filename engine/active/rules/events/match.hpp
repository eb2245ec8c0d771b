#pragma once

#include "engine/active/rules/events/period.hpp"

namespace dbcall::firing {

// What became of a transaction. All that it made or used points to this, so its end has no list to go through.
enum class Fate : uint8_t { Running, Committed, RolledBack };
using FateRef = std::shared_ptr<const Fate>;

struct Occurrence;
// The occurrences that a later change can still undo, by the row that such a change would meet.
using Ledger = std::unordered_multimap<Row, std::shared_ptr<Occurrence>, RowHash, RowEqual>;

// One occurrence of a primitive event, as one rule sees it.
struct Occurrence {
  Stamp stamp = {};
  FateRef made_in = {};
  FateRef used_in = {};  // the last transaction in which the rule fired on it
  bool is_undone = false;
  Value old_value = {};   // of a column that changed
  std::string text = {};  // for the trace
  std::vector<std::weak_ptr<Activation>> activations = {};
  Ledger* ledger = nullptr;
  std::vector<Value> row = {};  // its key in that

  bool can_match() const {
    return !is_undone && *made_in != Fate::RolledBack && (!used_in || *used_in != Fate::Committed);
  }
};

// An occurrence of any event.
struct Match {
  std::vector<Value> values = {};  // one for each variable of the rule; a variable where it has none
  Stamp first = {};
  Stamp last = {};
  std::vector<std::shared_ptr<Occurrence>> parts = {};
  FateRef made_in = {};
};

// What a search for events needs from its transaction.
struct Search {
  Period& period;
  Asker& asker;
  const FateRef& fate;
  Clock::time_point began;  // none of its events is earlier
  bool describes;           // occurrences get a text
};

}  // namespace dbcall::firing
