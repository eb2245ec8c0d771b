#pragma once

#include <functional>

#include "engine/active/propagation/ground_update.hpp"
#include "metaeval/changes/state_view.hpp"

namespace dbcall::propagation {

// The number of a rule instance, or of an update that the goal asked for.
using Claimant = uint32_t;
using ClaimantTest = std::function<bool(Claimant)>;

// A fact that is both inserted and deleted. To change a row in place is to keep it, and counts as inserting it.
struct Conflict {
  Base base;
  std::vector<Value> fact;
  bool is_held = false;
  bool is_modified = false;
  std::vector<Claimant> inserting = {};
  std::vector<Claimant> deleting = {};
};

// Two new values for one cell.
struct Clash {
  std::vector<Value> row;
  size_t column = 0;
  std::array<Value, 2> values;
  std::array<Claimant, 2> claimants;
};

// The updates of one base so far, and who asked for each.
class Ledger {
 public:
  struct Event {
    Sign sign;
    std::vector<Value> row;
    std::vector<Value> counterpart = {};  // of a row that changes in place: its other state
  };

  explicit Ledger(Base base) : base_(std::move(base)), facts_(base_.width()), insertions_(2 * base_.width()) {}

  const Base& base() const { return base_; }
  void claim(const GroundUpdate& update, Claimant claimant);
  // Ends a round: its updates become events, and its conflicts are added.
  void close_round(std::vector<Conflict>& conflicts);

  const std::vector<Event>& events() const { return events_; }
  const std::optional<Clash>& clash() const { return clash_; }

  // These grow whenever the two states below may have changed.
  size_t additions() const { return additions_; }
  size_t removals() const { return removals_; }
  // The old rows and the new ones. Both states leave out the new values that `is_left_out` claimants gave to cells.
  Amendment widened(const ClaimantTest& is_left_out) const;
  // The rows that there will be.
  Amendment applied(const ClaimantTest& is_left_out) const;

  void add_updates_to(Updates& updates) const;

 private:
  struct Fact {
    std::vector<Claimant> inserting = {};
    std::vector<Claimant> deleting = {};
    size_t copies = 0;
    std::vector<Value> new_values = {};    // if it changes in place
    std::vector<Claimant> assigners = {};  // of each of those
    Position position = kNowhere;
  };

  uint32_t fact_for(Row row, const GroundUpdate& update);
  void modify(uint32_t number, const GroundUpdate& update, Claimant claimant);
  std::vector<Value> modified_row(uint32_t number, const ClaimantTest& is_left_out = {}) const;

  Base base_;
  RowSet facts_;
  std::vector<Fact> claims_;  // one for each fact
  RowSet insertions_;         // the row and the result of each
  std::vector<GroundUpdate> new_rows_;
  std::vector<uint32_t> touched_;   // in this round
  std::vector<uint32_t> modified_;  // the same
  std::vector<Event> events_;
  std::optional<Clash> clash_;
  size_t additions_ = 0;
  size_t removals_ = 0;
};

}  // namespace dbcall::propagation
