#pragma once

#include <algorithm>
#include <span>
#include <string_view>
#include <vector>

#include "backends/csv/records.hpp"

namespace dbcall::csv {

inline constexpr size_t kRowsSampled = 200;

// Such as `n/a`.
bool stands_for_no_value(std::string_view cell);

// What tells a title, a header and data apart.
struct Shape {
  const char* start = nullptr;
  size_t width = 0;
  size_t filled = 0;
  size_t figures = 0;  // cells that start as a number or a date does
  size_t years = 0;
  size_t words = 0;
  std::string_view first = {};
  std::string_view last = {};
  bool has_digits = false;
  bool names_a_year = false;   // after another word
  bool lacks_a_value = false;  // it holds a cell such as n/a
  bool follows_empty_row = false;
  bool is_comment = false;
  bool is_prose = false;  // a space follows its first delimiter

  // One cell, such as `Full name` but not `Prices 2026` or `List of prices`.
  bool may_name_a_column() const { return filled == 1 && !has_digits && words < 3; }
  bool is_sentence() const { return names_a_year || words >= std::max<size_t>(3, filled + 1); }
  // Titles start with a capital.
  bool names_a_column() const { return may_name_a_column() && !first.empty() && first[0] >= 'a' && first[0] <= 'z'; }
  // Such as `Exported:,31.01.2026`.
  bool is_note() const { return first.ends_with(':') && !last.ends_with(':'); }
};

// The first records of a file, as one delimiter would part them, and which of them is the header.
class Sample {
 public:
  Sample(std::string_view text, Syntax syntax, bool may_have_title);
  Syntax syntax() const { return syntax_; }
  bool has_title() const { return header_ > 0; }
  // Null if there is no record.
  const char* header() const { return rows_.empty() ? nullptr : rows_[header_].start; }
  size_t usual_width() const { return usual_width_from(header_ + 1); }
  // The share of the records that form a table of several columns.
  double fit() const;
  bool is_table() const;
  bool displaces(const Sample& likelier) const;

 private:
  std::span<const Shape> from(size_t first) const { return std::span(rows_).subspan(std::min(first, rows_.size())); }
  size_t usual_width_from(size_t first) const;
  void find_header();
  bool heads_figures(size_t row) const;
  bool heads_with_years(size_t row) const;
  bool is_title(size_t row, size_t usual_width) const;
  bool ends_notes(size_t row) const;
  bool is_unbroken_from(size_t row) const;
  bool outranks(size_t row, size_t fullest_above, bool has_gap) const;

  Syntax syntax_;
  std::vector<Shape> rows_;
  size_t header_ = 0;
  bool is_broken_ = false;
};

}  // namespace dbcall::csv
