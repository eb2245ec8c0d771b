#pragma once

#include <memory>

#include "engine/coupling/planner.hpp"
#include "engine/coupling/sites/lookahead.hpp"

namespace dbcall {

// A plan that top-down Prolog calls again and again, with one row of inputs each time. It remembers its answers, asks
// for the likely next inputs along with this one, and reads its tables whole once that is cheaper than asking on.
class PlannedCall {
 public:
  PlannedCall(Unfolded unfolded, size_t reply_width, Planner& planner, Lookahead& lookahead);

  // Throws NeedsTopDown.
  Reply answer(Row inputs);
  // Whether a dynamic predicate that went into the plan has changed.
  bool is_stale() const;

 private:
  void fetch(const Relation& keys);
  void fetch_ahead(Row inputs);
  void become_resident();
  bool is_cheaper_resident() const;

  Unfolded unfolded_;
  size_t reply_width_;
  Planner& planner_;
  Lookahead& lookahead_;
  std::vector<uint64_t> versions_;
  std::unique_ptr<Execution> execution_;
  bool resident_ = false;
  bool guesses_ = true;
  size_t misses_ = 0;
  size_t guessed_keys_;

  RowSet known_keys_;
  std::vector<Reply> replies_;  // one for each known key
  size_t reply_bytes_ = 0;
};

}  // namespace dbcall
