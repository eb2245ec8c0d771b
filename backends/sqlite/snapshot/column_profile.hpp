#pragma once

#include <string>
#include <string_view>

#include "backends/sqlite/values.hpp"
#include "core/schema.hpp"

namespace dbcall::sqlite {

// Watches the values of a snapshot's column go by, to choose a declared type under which each of them is stored
// unchanged and read back as itself.
class ColumnProfile {
 public:
  explicit ColumnProfile(const Column& origin) : origin_(&origin) {}

  void observe(const Cell& cell);

  bool has_nulls() const { return has_null_; }
  bool has_only_integers() const { return !has_null_ && !has_text_ && !has_real_ && !has_long_number_; }
  // The origin's own where that will do.
  std::string declared_type() const;

 private:
  void observe_text(std::string_view text);
  bool keeps_values(std::string_view declared_type) const;

  const Column* origin_;
  bool has_null_ = false;
  bool has_integer_ = false;
  bool has_zero_or_one_ = false;
  bool has_wide_integer_ = false;  // a REAL column would round it
  bool has_real_ = false;
  bool has_long_number_ = false;
  bool has_text_ = false;
  bool has_numeric_text_ = false;    // a numeric column would convert it
  bool has_irregular_text_ = false;  // the origin's type would read it as another text
};

}  // namespace dbcall::sqlite
