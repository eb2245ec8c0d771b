#pragma once

#include "core/net_effect.hpp"
#include "engine/active/rules/agenda.hpp"
#include "engine/active/rules/row_map.hpp"

namespace dbcall::firing {

struct Stamp : Origin {
  Clock::time_point time = {};
};

// The net effect of some steps, and the step in which each part of it happened.
class Period {
 public:
  struct Raised {
    Event::Kind kind;  // Signal or Tick
    Value term;
    Stamp stamp;
  };

  void add(const RowChanges& changes, const Stamp& stamp);
  void add(const Raised& raised) { raised_.push_back(raised); }
  void clear();

  const std::vector<Raised>& raised() const { return raised_; }
  // Null if it has not changed.
  const RowChanges* net_changes(const Base& base);
  // For a row of those. With a column, when the inserted row got its value there.
  Stamp stamp_of(const Base& base, Sign sign, Row row, std::optional<size_t> column = {}) const;

 private:
  // Of a row that is there now.
  struct Life {
    std::optional<std::vector<Value>> first_form;  // if it was there before
    Stamp inserted;
    std::vector<std::pair<size_t, Stamp>> columns;  // that were changed in place
  };
  // A single step is its own net effect, and needs none of the rest.
  struct History {
    std::optional<RowChanges> net = {};
    Base base = {};
    Stamp latest = {};
    std::optional<NetRows> steps = {};
    RowMap<Life> lives = {};
    RowMap<Stamp> deaths = {};
  };

  static void record(History& history, const RowChanges& changes, const Stamp& stamp);

  std::vector<History> histories_;
  std::vector<Raised> raised_;
};

}  // namespace dbcall::firing
