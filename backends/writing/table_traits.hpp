#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/schema.hpp"

namespace dbcall::writing {

using Columns = std::vector<size_t>;

// What a foreign key does when the row that it refers to goes, or gets another key.
enum class Action : uint8_t { None, Restrict, Cascade, Set };

constexpr bool changes_rows(Action action) { return action >= Action::Cascade; }

// A foreign key, seen from the table that it refers to.
struct Referrer {
  std::string table = {};  // empty if rules cannot read it
  std::vector<std::string> columns = {};
  Columns key = {};
  Action on_delete = Action::None;
  Action on_update = Action::None;
};

// What only a writer needs to know of a table.
struct TableTraits {
  std::vector<std::string> types =
      {};  // of each column, with its length or precision; for a domain, what it is made of
  Columns generated = {};
  std::vector<Columns> eager_keys = {};  // checked after each row, not after the statement
  Columns in_opaque_keys = {};  // those with an expression, a condition or a collation, which only the source can judge
  std::vector<Referrer> referrers = {};
  bool has_triggers = false;  // or anything else by which a write to it may do more than it says
  bool is_stored = true;      // not a view, nor a virtual or a foreign table
  std::optional<std::vector<std::string>> reads = {};  // of a view: all the tables, if they are known
};

inline bool contains(std::span<const size_t> columns, size_t column) {
  return std::ranges::find(columns, column) != columns.end();
}

inline bool overlap(std::span<const size_t> left, std::span<const size_t> right) {
  return std::ranges::find_first_of(left, right) != left.end();
}

// Where each of `wanted` stands among `columns`, if they all do.
inline std::optional<Columns> places_of(std::span<const size_t> wanted, std::span<const size_t> columns) {
  Columns places;
  for (const size_t column : wanted) {
    const auto found = std::ranges::find(columns, column);
    if (found == columns.end()) return std::nullopt;
    places.push_back(static_cast<size_t>(found - columns.begin()));
  }
  return places;
}

// Leaves out the names that the table lacks.
inline Columns columns_named(const Table& table, std::span<const std::string> names) {
  Columns columns;
  for (const std::string& name : names) {
    const auto found = std::ranges::find(table.columns, name, &Column::name);
    if (found != table.columns.end()) columns.push_back(static_cast<size_t>(found - table.columns.begin()));
  }
  return columns;
}

}  // namespace dbcall::writing
