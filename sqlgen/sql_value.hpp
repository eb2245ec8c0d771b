#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/relation.hpp"
#include "core/schema.hpp"
#include "core/text.hpp"

namespace dbcall {

// The kinds of value that an expression may have.
struct Kinds {
  bool null = false;
  bool number = false;
  bool text = false;

  static Kinds of(Value value) { return {value.is_null(), value.is_number(), value.is_text()}; }
  bool is_mixed() const { return number && text; }
  bool only_null() const { return !number && !text; }
  // Whether two values that are not null can be of one kind.
  bool meets(Kinds other) const { return (number && other.number) || (text && other.text); }
  Kinds operator|(Kinds other) const { return {null || other.null, number || other.number, text || other.text}; }
  friend bool operator==(const Kinds&, const Kinds&) = default;
};

// An SQL expression, and what is known of its values.
struct SqlValue {
  std::string text;  // gives the value as rules see it; needs no brackets
  Kinds kinds;
  std::optional<Value> constant = {};
  size_t level = 0;  // how deep the innermost query is whose rows it depends on

  // Where it is a table's column, or one of the columns of a batch of rows.
  const Table* table = nullptr;
  size_t column = 0;
  RelationRef rows = {};
  std::string stored = {};  // the column as it is stored, if `text` has to convert it

  bool whole = false;                  // never a fraction
  bool fits_64_bits = false;           // PostgreSQL: its numbers are all values of bigint
  bool is_derived = false;             // a derived relation's, so `table` and `column` give only its type
  bool collated = false;               // SQLite: it has to name the collation that compares it exactly
  bool is_raw = false;                 // SQLite: a BLOB column whose blobs are left as they are
  bool long_numbers = false;           // SQLite: may hold numbers that it cannot order by itself
  Affinity affinity = Affinity::None;  // SQLite
  std::optional<int> scale = {};       // decimal places, where they are declared

  // The same values, reached through another expression.
  SqlValue as(std::string expression) const;
};

// For a value that has `rows`: whether this holds for its cell in each.
template <typename Holds>
bool all_cells(const SqlValue& value, Holds holds) {
  for (size_t row = 0; row < value.rows->size(); ++row) {
    if (!holds((*value.rows)[row][value.column])) return false;
  }
  return true;
}

// The plan is beyond the source, or beyond it with these types. It is run in smaller parts instead.
struct Untranslatable {};

// A condition is text that may stand beside AND without brackets. Like WHERE, it fails when it is NULL.
inline constexpr const char* kAlways = "1 = 1";
inline constexpr const char* kNever = "1 = 0";
std::string all_hold(std::vector<std::string> conditions);
std::string any_holds(std::vector<std::string> conditions);
std::string is_null(const SqlValue& value);
std::string is_not_null(const SqlValue& value);

// A subquery, to stand between brackets.
std::string indented(std::string_view query);

}  // namespace dbcall
