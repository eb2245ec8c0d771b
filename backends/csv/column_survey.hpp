#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "backends/csv/dates.hpp"
#include "backends/csv/options.hpp"
#include "core/schema.hpp"

namespace dbcall::csv {

// How a column's cells are read.
struct Reading {
  // Why they cannot be.
  struct Doubt {
    std::string_view cell;
    std::string reason;  // follows the cell in a sentence
    std::string option;  // that settles it, with {} for the column
    std::string others;  // other ways to settle it
  };

  Kind kind = Kind::Text;
  ColumnType type = ColumnType::Text;
  char decimal = '.';
  DateOrder order = DateOrder::DayFirst;
  bool is_lenient = false;
  bool has_nulls = false;
  bool has_full_width = false;  // digits
  std::string remark = {};
  std::string_view spoiler = {};  // the cell that made text of what began as numbers or dates
  std::optional<Doubt> doubt = {};
};

// What the columns that can be read in only one way say about the others.
struct Evidence {
  char delimiter = ',';
  bool decimal_point = false;
  bool decimal_comma = false;
  unsigned date_orders = 0;  // a bit for each
};

// Watches a column's cells go by, and keeps the readings that all of them allow. The cells must outlive it.
class ColumnSurvey {
 public:
  explicit ColumnSurvey(const Spelling& stated);

  void observe(std::string_view cell) {
    if (cell.empty()) {
      has_nulls_ = true;
    } else if (!is_text_) {
      narrow(cell);
    }
  }

  bool is_empty() const { return first_.empty() && !has_blanks_ && !is_text_; }
  void testify(Evidence& evidence) const;
  Reading decide(const Evidence& evidence) const;

 private:
  // The cells as numbers with one decimal mark.
  struct Numbers {
    char decimal;
    bool is_possible = false;
    bool has_fractions = false;
    bool has_long = false;
    bool are_all_codes = true;
    std::string_view separator = {};
  };
  struct Dates {
    bool is_possible = false;
    unsigned orders = 0;        // in which all cells are days
    unsigned usual_orders = 0;  // in which people write with these separators
    bool has_days = false;
    bool has_times = false;
    bool has_zones = false;
    std::optional<Moment> example = {};
    std::string_view two_way = {};   // the first cell that is two different days
    std::string_view contrary = {};  // the first that is a day only in an order that others rule out
  };

  void narrow(std::string_view cell);
  bool narrow_numbers(std::string_view cell);
  bool narrow_dates(std::string_view cell);
  bool is_number(const Numbers& numbers) const;
  unsigned likely_orders() const;
  std::optional<char> likely_decimal(const Evidence& evidence) const;
  void decide_number(const Evidence& evidence, Reading& reading) const;
  void decide_date(const Evidence& evidence, Reading& reading) const;

  Spelling stated_;
  std::array<Numbers, 2> numbers_ = {{{'.'}, {','}}};
  Dates dates_;
  bool may_be_boolean_ = false;
  bool is_text_ = false;
  bool has_nulls_ = false;
  bool has_full_width_ = false;
  bool has_blanks_ = false;  // spaces in quotes: text among text, and otherwise null
  std::string_view first_;
  std::string_view spoiler_;
  std::string_view currency_;
  // Among the cells that are numbers with either mark:
  std::string_view with_point_;
  std::string_view with_comma_;
  bool has_unmarked_ = false;
};

std::optional<bool> read_boolean(std::string_view cell);

}  // namespace dbcall::csv
