#pragma once

#include "engine/active/rules/events/match.hpp"

namespace dbcall::firing {

// Finds the occurrences of one primitive event. For a deferred rule it also takes back those that a later change
// undoes before the rule has had its turn.
class PrimitiveDetector {
 public:
  PrimitiveDetector(const Event& event, const Rule& rule);

  std::vector<Match> detect(Search& search);
  // What has occurred so far can no longer be undone.
  void close_ledger();

 private:
  // A change of one row. One side is empty unless it was in place.
  struct Change {
    Row before;
    Row after;
    Stamp stamp;
    Value old_value = {};
  };

  std::vector<Change> insertions(const RowChanges& changes, const Period& period);
  std::vector<Change> deletions(const RowChanges& changes, const Period& period);
  std::vector<Change> modifications(const RowChanges& changes, const Period& period);
  std::shared_ptr<Occurrence> undo(Row row);
  std::vector<Match> on_rows(Search& search);
  std::vector<Match> on_signals(Search& search) const;
  Match match_of(Row values, const Stamp& stamp, const Search& search) const;
  std::string text_of(const Change& change, Symbols& symbols) const;

  const Event& event_;
  const Rule& rule_;
  std::vector<uint32_t> variables_;  // of its patterns
  Ledger ledger_;
};

// The rule has had its turn on the occurrence, so that it can no longer be undone.
void strike_from_ledger(Occurrence& occurrence);

// Keeps the matches that pass the event's guard, with the values that it gives.
void apply_guard(const Event& event, std::vector<Match>& matches, Asker& asker);

}  // namespace dbcall::firing
