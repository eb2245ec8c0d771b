#include "core/dates.hpp"

#include <fmt/core.h>

#include <chrono>

#include "core/text.hpp"

namespace dbcall {
namespace {

constexpr size_t kDateLength = 10;
constexpr int64_t kMinutesInDay = int64_t{24} * 60;

// Each method consumes what it matches. A field that is missing reads as -1.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool at_end() const { return rest_.empty(); }
  bool take(char wanted) {
    if (!rest_.starts_with(wanted)) return false;
    rest_.remove_prefix(1);
    return true;
  }
  int field(size_t width) {
    int number = 0;
    for (size_t i = 0; i < width; ++i) {
      if (i >= rest_.size() || !is_digit(rest_[i])) return -1;
      number = number * 10 + (rest_[i] - '0');
    }
    rest_.remove_prefix(width);
    return number;
  }
  int field_after(char separator) { return take(separator) ? field(2) : -1; }
  std::string_view digits() {
    const std::string_view found = rest_.substr(0, rest_.find_first_not_of("0123456789"));
    rest_.remove_prefix(found.size());
    return found;
  }

 private:
  std::string_view rest_;
};

std::chrono::year_month_day calendar_day(Date date) { return std::chrono::year(date.year) / date.month / date.day; }

// Minutes ahead of UTC.
std::optional<int> read_zone(Scanner& scanner) {
  if (scanner.at_end() || scanner.take('Z')) return 0;
  const bool behind = scanner.take('-');
  if (!behind && !scanner.take('+')) return std::nullopt;
  const int hours = scanner.field(2);
  const int minutes = scanner.take(':') || !scanner.at_end() ? scanner.field(2) : 0;
  if (hours < 0 || hours > 23 || minutes < 0 || minutes > 59) return std::nullopt;
  return (behind ? -1 : 1) * (hours * 60 + minutes);
}

}  // namespace

std::optional<Date> parse_date(std::string_view text) {
  Scanner scanner(text);
  const Date date{scanner.field(4), scanner.field_after('-'), scanner.field_after('-')};
  if (date.year < 1 || date.month < 1 || date.day < 1 || !calendar_day(date).ok()) return std::nullopt;
  if (scanner.at_end()) return date;
  const bool has_time =
      (scanner.take(' ') || scanner.take('T')) && scanner.field(2) >= 0 && scanner.field_after(':') >= 0;
  return has_time ? std::optional(date) : std::nullopt;
}

int64_t days_since_epoch(Date date) { return std::chrono::sys_days(calendar_day(date)).time_since_epoch().count(); }

int64_t current_day() {
  return std::chrono::floor<std::chrono::days>(std::chrono::system_clock::now()).time_since_epoch().count();
}

std::string date_text(int64_t days) {
  const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(days))};
  return fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()), static_cast<unsigned>(date.month()),
                     static_cast<unsigned>(date.day()));
}

std::optional<std::string> canonical_timestamp(std::string_view text) {
  const std::optional<Date> date = parse_date(text);
  if (!date || text.size() == kDateLength) return std::nullopt;
  Scanner scanner(text.substr(kDateLength + 1));
  const int hour = scanner.field(2);
  const int minute = scanner.field_after(':');
  int second = 0;
  std::string_view fraction;
  if (scanner.take(':')) {
    second = scanner.field(2);
    if (scanner.take('.') && (fraction = scanner.digits()).empty()) return std::nullopt;
  }
  const std::optional<int> zone = read_zone(scanner);
  if (!zone || !scanner.at_end() || hour > 23 || minute > 59 || second < 0 || second > 59) return std::nullopt;

  // Counted from the day before, so that it is never negative.
  const int64_t minutes = kMinutesInDay + int64_t{hour} * 60 + minute - *zone;
  const int64_t day = days_since_epoch(*date) - 1 + minutes / kMinutesInDay;
  fraction = fraction.substr(0, fraction.find_last_not_of('0') + 1);
  return fmt::format("{} {:02}:{:02}:{:02}{}{}", date_text(day), minutes % kMinutesInDay / 60, minutes % 60, second,
                     fraction.empty() ? "" : ".", fraction);
}

}  // namespace dbcall
