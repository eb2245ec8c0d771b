#pragma once

#include "engine/active/rules/events/partial_matches.hpp"
#include "engine/active/rules/events/primitive_detector.hpp"

namespace dbcall::firing {

// Finds the occurrences of an event. Each combination of its parts is found once, when the last of them occurs.
class Detector {
 public:
  Detector(const Event& event, const Rule& rule);

  std::vector<Match> detect(Search& search);
  void close_ledgers();
  // Adds every place where matches wait, in an order that depends only on how the event is written.
  void list_waiting(std::vector<PartialMatches*>& places);

 private:
  std::vector<Match> join(Search& search);
  std::optional<Match> combined(const Match& left, const Match& right, const FateRef& fate) const;

  const Event& event_;
  std::unique_ptr<PrimitiveDetector> primitive_;
  std::vector<Detector> parts_;
  std::vector<PartialMatches> waiting_;  // for each side of a join
};

}  // namespace dbcall::firing
