#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/dates.hpp"

namespace dbcall::csv {

enum class DateOrder : uint8_t { DayFirst, MonthFirst, YearFirst };
inline constexpr std::array kDateOrders = {DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst};

// A date, a time, or both, as a cell writes them.
struct Moment {
  enum class Form : uint8_t {
    TimeOnly,
    YearFirst,
    NamedMonth,
    Unordered,  // three numbers, which only a DateOrder makes a date
  };
  struct Time {
    int hour = 0;
    int minute = 0;
    int second = 0;
    std::string_view fraction = {};
    std::optional<int> zone = {};  // minutes ahead of UTC
  };

  Form form = Form::TimeOnly;
  std::array<int, 3> parts{};  // year, month and day; as written if they are unordered
  char separator = 0;
  bool has_short_year = false;
  std::optional<Time> time;

  // Nothing if there is no such day.
  std::optional<Date> date(DateOrder order) const;
  // The ISO text of the contract, in UTC.
  void append_iso(std::string& out, DateOrder order) const;
  // Such as DD.MM.YYYY.
  std::string pattern(DateOrder order) const;
};

// Only a lenient reading takes 20260131, and a spreadsheet's count of days.
std::optional<Moment> read_moment(std::string_view text, bool is_lenient);

}  // namespace dbcall::csv
