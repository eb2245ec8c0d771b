#pragma once

#include <chrono>
#include <optional>

#include "engine/active/rules/pure_goal.hpp"

namespace dbcall::firing {

using Clock = std::chrono::steady_clock;

// What follows `on`.
struct Event {
  enum class Kind : uint8_t { Inserted, Deleted, Changed, Signal, Tick, Either, Both, Sequence };

  Kind kind = Kind::Either;
  std::vector<Event> parts = {};
  std::vector<uint32_t> bound = {};    // by every occurrence
  std::optional<PureGoal> guard = {};  // the tests on columns that can first be made here
  size_t tests = 0;                    // how many of those were written

  Base base = {};
  bool is_derived = false;  // its rows are the answers of rules
  std::vector<size_t> columns = {};
  // One for each of `columns`, and for Changed then the old value, the new one, and `column_name`. For a Signal, its
  // term; for a Tick, its seconds.
  std::vector<Term> patterns = {};
  size_t column = 0;
  Value column_name = {};
  std::vector<size_t> named_columns = {};  // the others that say which row is meant

  // The period of a Tick. For Both and Sequence, the most time that within/2 allows.
  std::optional<Clock::duration> span = {};

  bool is_on_rows() const { return kind <= Kind::Changed; }
  bool is_primitive() const { return kind <= Kind::Tick; }
};

// New variables are added to `names`. Throws Failure at the part that is wrong.
Event read_event(const NamedRule& rule, std::vector<std::string_view>& names, TermArena& arena, Reasoner& reasoner);

// In the order that they were written.
std::vector<const Event*> primitives_of(const Event& event);

inline bool is_shown(std::string_view variable_name) { return !variable_name.starts_with('_'); }

}  // namespace dbcall::firing
