#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/schema.hpp"
#include "core/symbols.hpp"

namespace dbcall::writing {

// Past this, PostgreSQL may print a real with other digits than dbcall would, and only it can tell what fits.
inline constexpr double kPlainReals = 1e7;

// The values that a column holds exactly, so that they read back as themselves. Null is left to NOT NULL.
class ColumnFit {
 public:
  // `type` is that of TableTraits.
  ColumnFit(const Column& column, std::string_view type, DialectKind dialect, Symbols& symbols);

  bool holds(Value value) const {
    if (value.is_null()) return true;
    return value.is_text() ? holds_text(symbols_.text(value)) : value.is_number() && holds_number(value);
  }
  // A sentence that says what it holds.
  std::string hint() const;

 private:
  bool holds_text(std::string_view text) const;
  bool holds_time(std::string_view text) const;
  bool holds_number(Value number) const;
  bool is_stored_exactly(Value number) const;

  Symbols& symbols_;
  ColumnType type_;
  bool in_sqlite_;
  bool converts_numerals_;  // SQLite would make a number of text that looks like one
  int bits_ = 64;
  std::optional<int64_t> size_;  // a length, or a number of digits
  int64_t scale_ = 0;
};

}  // namespace dbcall::writing
