#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace dbcall {

struct Date {
  int year = 0;
  int month = 0;
  int day = 0;
};

// The day of `YYYY-MM-DD`, which may go on with a space or a `T` and a time. Nothing if there is no such day.
std::optional<Date> parse_date(std::string_view text);
int64_t days_since_epoch(Date date);
// Today, in UTC.
int64_t current_day();
// The day that many days after 1970-01-01, as `YYYY-MM-DD`.
std::string date_text(int64_t days);

// An ISO date with a time, as `YYYY-MM-DD HH:MM:SS[.fraction]` in UTC with no trailing zeros in the fraction.
// Takes `T` for the space, no seconds, and the zones Z, +HH, +HHMM and +HH:MM. Nothing for any other text.
std::optional<std::string> canonical_timestamp(std::string_view text);

}  // namespace dbcall
