#include "backends/csv/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "backends/csv/numbers.hpp"
#include "backends/sqlite/sql_text.hpp"

namespace dbcall::csv {
namespace {

constexpr size_t kLongestMoment = 64;
constexpr int kFirstShortYear = 1950;
constexpr int kMinutesInDay = 24 * 60;

// English, German, French, Spanish, Italian, Portuguese and Dutch.
constexpr std::array<std::string_view, 12> kMonths = {" january januar jänner janvier enero gennaio janeiro januari",
                                                      " february februar février febrero febbraio fevereiro februari",
                                                      " march märz mrz mars marzo março maart mrt",
                                                      " april avril abril aprile",
                                                      " may mai mayo maggio maio mei",
                                                      " june juni juin junio giugno junho",
                                                      " july juli juillet julio luglio julho",
                                                      " august août agosto augustus",
                                                      " september septembre septiembre settembre setembro",
                                                      " october oktober octobre octubre ottobre outubro",
                                                      " november novembre noviembre novembro",
                                                      " december dezember décembre diciembre dicembre dezembro"};
constexpr std::string_view kWeekdays = " monday tuesday wednesday thursday friday saturday sunday";

bool is_letter(char c) { return ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || static_cast<unsigned char>(c) >= 0x80; }

bool starts_a_name(std::string_view names, std::string_view word) {
  return word.size() >= 3 && names.find(' ' + sqlite::fold_case(word)) != std::string_view::npos;
}

// Zero unless the word is the start of exactly one month.
int month_named(std::string_view word) {
  const auto matches = [&](std::string_view names) { return starts_a_name(names, word); };
  if (std::ranges::count_if(kMonths, matches) != 1) return 0;
  return static_cast<int>(std::ranges::find_if(kMonths, matches) - kMonths.begin()) + 1;
}

int full_year(int year) { return kFirstShortYear + (year + 100 - kFirstShortYear % 100) % 100; }

// A number, or the name of a month.
struct Part {
  int value = 0;
  size_t digits = 0;

  bool is_name() const { return digits == 0; }
  bool is_short() const { return digits == 1 || digits == 2; }
};

class MomentReader {
 public:
  explicit MomentReader(std::string_view text) : rest_(text) {}

  std::optional<Moment> read() {
    const bool is_time = rest_.size() > 2 && (rest_[1] == ':' || rest_[2] == ':');
    if (!is_time) {
      if (!read_date()) return std::nullopt;
      if (rest_.empty()) return moment_;
      if (!take('T') && skip(", ").empty()) return std::nullopt;
    }
    // Without AM or PM, 9:30 alone may be a score or a duration.
    if (!read_time() || !rest_.empty() || (is_time && (!has_half_day_ || moment_.time->zone))) return std::nullopt;
    return moment_;
  }

 private:
  bool take(char wanted) {
    if (!rest_.starts_with(wanted)) return false;
    rest_.remove_prefix(1);
    return true;
  }
  // Ignores case.
  bool take(std::string_view wanted) {
    const auto same = [](char written, char small) {
      return written == small || (is_letter(small) && (written | 0x20) == small);
    };
    if (!std::ranges::equal(rest_.substr(0, wanted.size()), wanted, same)) return false;
    rest_.remove_prefix(wanted.size());
    return true;
  }
  template <class Test>
  std::string_view take_while(const Test& passes) {
    size_t count = 0;
    while (count < rest_.size() && passes(rest_[count])) ++count;
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }
  std::string_view skip(std::string_view characters) {
    return take_while([&](char c) { return std::ranges::find(characters, c) != characters.end(); });
  }

  Part take_number() {
    Part part;
    for (const char digit : take_while(is_digit)) {
      if (++part.digits <= 4) part.value = part.value * 10 + (digit - '0');
    }
    return part;
  }

  std::optional<Part> take_part() {
    if (rest_.empty()) return std::nullopt;
    if (is_digit(rest_[0])) return take_number();
    const int month = month_named(take_while(is_letter));
    return month == 0 ? std::nullopt : std::optional(Part{month, 0});
  }

  // The first of the marks between two parts; zero if there is none.
  char take_separator() {
    if (!rest_.empty() && is_letter(rest_[0])) {
      if (take("年") || take("月")) return '-';
      for (const char* ordinal : {"st", "nd", "rd", "th"}) {
        if (take(ordinal)) break;
      }
    }
    if (take('-')) return '-';
    if (take('/')) return '/';
    const std::string_view marks = skip("., ");
    if (marks.ends_with(' ')) take("de ");
    return marks.empty() ? '\0' : marks[0];
  }

  void skip_weekday() {
    const std::string_view before = rest_;
    if (!starts_a_name(kWeekdays, take_while(is_letter)) || skip("., ").empty()) rest_ = before;
  }

  bool read_date() {
    if (is_letter(rest_[0])) skip_weekday();
    std::array<Part, 3> parts;
    std::array<char, 2> separators{};
    for (size_t i = 0; i < parts.size(); ++i) {
      if (i > 0) separators[i - 1] = take_separator();
      const std::optional<Part> part = take_part();
      if (!part) return false;
      parts[i] = *part;
    }
    if (!rest_.empty()) take("日");
    if (separators[0] == '.') take('.');
    moment_.separator = separators[0];
    if (parts[0].is_name()) return use_named(parts[2], parts[0], parts[1]);
    if (parts[1].is_name()) {
      return parts[0].digits == 4 ? use_named(parts[0], parts[1], parts[2]) : use_named(parts[2], parts[1], parts[0]);
    }
    return separators[0] == separators[1] && use_numbers(parts);
  }

  bool use_named(Part year, Part month, Part day) {
    moment_.form = Moment::Form::NamedMonth;
    moment_.has_short_year = year.digits == 2;
    moment_.parts = {moment_.has_short_year ? full_year(year.value) : year.value, month.value, day.value};
    return day.is_short() && (year.digits == 2 || year.digits == 4);
  }

  bool use_numbers(const std::array<Part, 3>& parts) {
    const char separator = moment_.separator;
    if ((separator != '-' && separator != '/' && separator != '.') || !parts[1].is_short()) return false;
    moment_.parts = {parts[0].value, parts[1].value, parts[2].value};
    if (parts[0].digits == 4) {
      moment_.form = Moment::Form::YearFirst;
      // 2024.1.2 is more often a version, and 1001-2-3 the number of a part.
      const bool is_padded = parts[1].digits == 2 && parts[2].digits == 2;
      const bool is_recent = parts[0].value >= 1900 && parts[0].value < 2200;
      return parts[2].is_short() && (is_padded || (is_recent && (separator != '.' || !rest_.empty())));
    }
    moment_.form = Moment::Form::Unordered;
    moment_.has_short_year = parts[2].digits == 2;
    if (!moment_.has_short_year) return parts[0].is_short() && parts[2].digits == 4;
    return separator == '/' ? parts[0].is_short() : parts[0].digits == 2 && parts[1].digits == 2;
  }

  bool take_sixtieths(int& value) {
    const Part part = take_number();
    value = part.value;
    return part.digits == 2 && value < 60;
  }

  bool read_time() {
    Moment::Time& time = moment_.time.emplace(Moment::Time{});
    const Part hour = take_number();
    time.hour = hour.value;
    if (!hour.is_short() || !take(':') || !take_sixtieths(time.minute)) return false;
    if (take(':')) {
      if (!take_sixtieths(time.second)) return false;
      if ((take('.') || take(',')) && (time.fraction = take_while(is_digit)).empty()) return false;
      time.fraction = time.fraction.substr(0, time.fraction.find_last_not_of('0') + 1);
    }
    if (rest_.empty()) return time.hour < 24;
    if (!take("\u202f")) skip(" ");
    const bool is_afternoon = take("pm") || take("p.m.");
    has_half_day_ = is_afternoon || take("am") || take("a.m.");
    if (time.hour > (has_half_day_ ? 12 : 23)) return false;
    if (has_half_day_) time.hour = time.hour % 12 + (is_afternoon ? 12 : 0);
    skip(" ");
    return read_zone(time);
  }

  bool read_zone(Moment::Time& time) {
    if (take("z") || take("utc") || take("gmt")) time.zone = 0;
    const bool is_behind = take('-');
    if (!is_behind && !take('+')) return true;
    Part hours = take_number();
    int minutes = 0;
    if (hours.digits == 4) {
      minutes = hours.value % 100;
      hours.value /= 100;
    } else if (!hours.is_short() || (take(':') && !take_sixtieths(minutes))) {
      return false;
    }
    time.zone = (is_behind ? -1 : 1) * (hours.value * 60 + minutes);
    return hours.value < 24 && minutes < 60;
  }

  std::string_view rest_;
  Moment moment_;
  bool has_half_day_ = false;
};

Date date_after(int64_t days) {
  const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(days))};
  return {static_cast<int>(date.year()), static_cast<int>(static_cast<unsigned>(date.month())),
          static_cast<int>(static_cast<unsigned>(date.day()))};
}

std::optional<Moment> read_digits(std::string_view digits) {
  constexpr int kSpreadsheetDaysBeforeEpoch = 25569;
  if (digits.size() != 5 && digits.size() != 8) return std::nullopt;
  const int number = std::stoi(std::string(digits));
  const Date date = digits.size() == 5 ? date_after(number - kSpreadsheetDaysBeforeEpoch)
                                       : Date{number / 10000, number / 100 % 100, number % 100};
  return Moment{.form = Moment::Form::YearFirst, .parts = {date.year, date.month, date.day}, .time = {}};
}

void append_pair(std::string& out, char before, int number) {
  if (before != 0) out += before;
  out += static_cast<char>('0' + number / 10 % 10);
  out += static_cast<char>('0' + number % 10);
}

}  // namespace

std::optional<Date> Moment::date(DateOrder order) const {
  Date date{parts[0], parts[1], parts[2]};
  if (form == Form::Unordered) {
    if (order == DateOrder::YearFirst && !has_short_year) return std::nullopt;
    if (order == DateOrder::DayFirst) date = {parts[2], parts[1], parts[0]};
    if (order == DateOrder::MonthFirst) date = {parts[2], parts[0], parts[1]};
    if (has_short_year) date.year = full_year(date.year);
  }
  const bool exists = date.year >= 1 && (std::chrono::year(date.year) / date.month / date.day).ok();
  if (!exists) return std::nullopt;
  // In UTC it must still have a year of four digits.
  const int minutes = time && time->zone ? time->hour * 60 + time->minute - *time->zone : 0;
  const bool is_too_early = minutes < 0 && date.year == 1 && date.month == 1 && date.day == 1;
  const bool is_too_late = minutes >= kMinutesInDay && date.year == 9999 && date.month == 12 && date.day == 31;
  return is_too_early || is_too_late ? std::nullopt : std::optional(date);
}

void Moment::append_iso(std::string& out, DateOrder order) const {
  int minutes = time ? time->hour * 60 + time->minute : 0;
  if (form != Form::TimeOnly) {
    Date day = date(order).value();
    if (time && time->zone.value_or(0) != 0) {
      minutes += kMinutesInDay - *time->zone;  // from the day before, so that it is never negative
      day = date_after(days_since_epoch(day) - 1 + minutes / kMinutesInDay);
      minutes %= kMinutesInDay;
    }
    append_pair(out, 0, day.year / 100);
    append_pair(out, 0, day.year % 100);
    append_pair(out, '-', day.month);
    append_pair(out, '-', day.day);
  }
  if (!time) return;
  append_pair(out, form == Form::TimeOnly ? '\0' : ' ', minutes / 60);
  append_pair(out, ':', minutes % 60);
  append_pair(out, ':', time->second);
  if (!time->fraction.empty()) out.append(".").append(time->fraction);
}

std::string Moment::pattern(DateOrder order) const {
  if (form == Form::TimeOnly) return "times with AM or PM";
  if (form == Form::NamedMonth) return "months by name";
  if (separator == 0) return "dates as numbers";
  const char* year = has_short_year ? "YY" : "YYYY";
  if (form == Form::YearFirst || order == DateOrder::YearFirst) return fmt::format("{1}{0}MM{0}DD", separator, year);
  return order == DateOrder::DayFirst ? fmt::format("DD{0}MM{0}{1}", separator, year)
                                      : fmt::format("MM{0}DD{0}{1}", separator, year);
}

std::optional<Moment> read_moment(std::string_view text, bool is_lenient) {
  if (text.empty() || text.size() > kLongestMoment) return std::nullopt;
  if (is_lenient && std::ranges::all_of(text, is_digit)) return read_digits(text);
  return MomentReader(text).read();
}

}  // namespace dbcall::csv
