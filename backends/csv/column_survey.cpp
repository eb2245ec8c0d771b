#include "backends/csv/column_survey.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "backends/csv/numbers.hpp"
#include "backends/csv/records.hpp"

namespace dbcall::csv {
namespace {

constexpr unsigned bit(DateOrder order) { return 1U << static_cast<unsigned>(order); }
constexpr unsigned kAllOrders = bit(DateOrder::DayFirst) | bit(DateOrder::MonthFirst) | bit(DateOrder::YearFirst);

// No country puts the month first between points, and few shorten a year that stands first.
unsigned usual_orders_of(const Moment& moment) {
  if (moment.separator == '.') return bit(DateOrder::DayFirst);
  return moment.separator == '-' ? kAllOrders : bit(DateOrder::DayFirst) | bit(DateOrder::MonthFirst);
}

bool is_plain_integer(std::string_view cell) {
  if (cell.size() > Numeral::kMostDigitsInUnits || (cell[0] == '0' && cell.size() > 1)) return false;
  return std::ranges::all_of(cell, [](char c) { return c >= '0' && c <= '9'; });
}

std::string separator_name(std::string_view separator) {
  if (separator == "," || separator == ".") return separator == "," ? "commas" : "points";
  return separator == "'" || separator == "\u2019" ? "apostrophes" : "spaces";
}

}  // namespace

std::optional<bool> read_boolean(std::string_view cell) {
  if (cell == "true" || cell == "TRUE" || cell == "True") return true;
  if (cell == "false" || cell == "FALSE" || cell == "False") return false;
  return std::nullopt;
}

ColumnSurvey::ColumnSurvey(const Spelling& stated) : stated_(stated) {
  for (Numbers& numbers : numbers_) {
    numbers.is_possible = stated.kind.value_or(Kind::Number) == Kind::Number &&
                          stated.decimal.value_or(numbers.decimal) == numbers.decimal;
  }
  dates_.is_possible = stated.kind.value_or(Kind::Date) == Kind::Date;
  dates_.orders = stated.dates ? bit(*stated.dates) : kAllOrders;
  dates_.usual_orders = kAllOrders;
  may_be_boolean_ = !stated.kind;
}

void ColumnSurvey::narrow(std::string_view cell) {
  cell = without_spaces(cell);
  if (cell.empty()) {
    has_blanks_ = true;
    return;
  }
  const bool is_first = first_.empty();
  if (is_first) first_ = cell;
  const bool is_number = (numbers_[0].is_possible || numbers_[1].is_possible) && narrow_numbers(cell);
  dates_.is_possible = dates_.is_possible && narrow_dates(cell);
  may_be_boolean_ = may_be_boolean_ && read_boolean(cell).has_value();
  is_text_ = !is_number && !dates_.is_possible && !may_be_boolean_;
  if (is_text_ && (!is_first || stated_.kind)) spoiler_ = cell;
}

bool ColumnSurvey::narrow_numbers(std::string_view cell) {
  if (is_plain_integer(cell) && currency_.empty()) {
    numbers_[0].are_all_codes = numbers_[1].are_all_codes = false;
    return has_unmarked_ = true;
  }
  for (Numbers& numbers : numbers_) {
    if (!numbers.is_possible) continue;
    const std::optional<Numeral> numeral = read_numeral(cell, numbers.decimal, stated_.kind.has_value());
    if (numeral && cell.data() == first_.data()) currency_ = numeral->currency;
    // Amounts in several currencies would lose their meaning with their signs.
    numbers.is_possible = numeral && (numeral->currency == currency_ || stated_.kind);
    if (!numbers.is_possible) continue;
    numbers.has_fractions |= !numeral->is_integer();
    has_full_width_ |= numeral->is_full_width;
    numbers.has_long |= numeral->may_be_long();
    numbers.are_all_codes &= numeral->may_be_code;
    if (!numeral->separator.empty()) numbers.separator = numeral->separator;
  }
  if (numbers_[0].is_possible && numbers_[1].is_possible) {
    const size_t mark = cell.find_first_of(".,");
    if (mark == std::string_view::npos) return has_unmarked_ = true;
    std::string_view& example = cell[mark] == '.' ? with_point_ : with_comma_;
    if (example.empty()) example = cell;
  }
  return numbers_[0].is_possible || numbers_[1].is_possible;
}

bool ColumnSurvey::narrow_dates(std::string_view cell) {
  const std::optional<Moment> moment = read_moment(cell, stated_.kind.has_value());
  if (!moment) return false;
  const bool has_day = moment->form != Moment::Form::TimeOnly;
  if (dates_.example && dates_.has_days != has_day) return false;
  const bool is_unordered = moment->form == Moment::Form::Unordered;
  if (!dates_.example || (is_unordered && dates_.example->form != moment->form)) dates_.example = moment;
  dates_.has_days = has_day;
  dates_.has_times |= moment->time.has_value();
  dates_.has_zones |= moment->time && moment->time->zone;
  if (!is_unordered) return !has_day || moment->date(DateOrder::YearFirst);

  unsigned orders = 0;
  for (const DateOrder order : kDateOrders) orders |= moment->date(order) ? bit(order) : 0;
  dates_.usual_orders &= usual_orders_of(*moment);
  const bool has_year_at_either_end = (orders & dates_.usual_orders & bit(DateOrder::YearFirst)) != 0;
  const bool is_two_days =
      std::popcount(orders) > 1 && (moment->parts[0] != moment->parts[1] || has_year_at_either_end);
  if (is_two_days && dates_.two_way.empty()) dates_.two_way = cell;
  if ((dates_.orders & orders) != 0) {
    dates_.orders &= orders;
    return true;
  }
  // With a short year, three numbers that are no date in this order are most likely no date at all.
  if (dates_.contrary.empty()) dates_.contrary = cell;
  return orders != 0 && (!moment->has_short_year || moment->separator == '/');
}

bool ColumnSurvey::is_number(const Numbers& numbers) const {
  return numbers.is_possible && !first_.empty() && (!numbers.are_all_codes || stated_.kind);
}

unsigned ColumnSurvey::likely_orders() const {
  if (stated_.dates || (dates_.orders & dates_.usual_orders) == 0) return dates_.orders;
  return dates_.orders & dates_.usual_orders;
}

void ColumnSurvey::testify(Evidence& evidence) const {
  // Full-width digits are only ever read with a point, which says nothing about the other columns.
  if (!stated_.decimal && !has_full_width_) {
    evidence.decimal_point |= is_number(numbers_[0]) && !numbers_[1].is_possible;
    evidence.decimal_comma |= is_number(numbers_[1]) && !numbers_[0].is_possible;
  }
  const bool is_unordered = dates_.is_possible && dates_.example && dates_.example->form == Moment::Form::Unordered;
  const bool is_proven = std::has_single_bit(dates_.orders & (dates_.usual_orders | bit(DateOrder::MonthFirst)));
  if (is_unordered && is_proven && !stated_.dates && dates_.contrary.empty()) evidence.date_orders |= likely_orders();
}

// For cells such as 1.234, which are numbers with either mark.
std::optional<char> ColumnSurvey::likely_decimal(const Evidence& evidence) const {
  if (!with_point_.empty() && !with_comma_.empty()) return std::nullopt;
  const bool has_points = !with_point_.empty();
  const bool only_comma = evidence.decimal_comma && !evidence.decimal_point;
  // Whoever parts cells with commas writes decimal points, unless other cells show otherwise.
  if (evidence.delimiter == ',') {
    if (has_points) return only_comma ? std::nullopt : std::optional('.');
    if (!evidence.decimal_comma) return '.';
  }
  if (evidence.decimal_comma && evidence.decimal_point) return std::nullopt;
  if (evidence.decimal_comma || evidence.decimal_point) return only_comma ? ',' : '.';
  // A mark in every cell, and the one that goes with the delimiter, is a fixed number of places.
  const char usual = evidence.delimiter == ';' ? ',' : '.';
  return !has_unmarked_ && has_points == (usual == '.') ? std::optional(usual) : std::nullopt;
}

void ColumnSurvey::decide_number(const Evidence& evidence, Reading& reading) const {
  reading.kind = Kind::Number;
  reading.type = ColumnType::Decimal;
  reading.has_full_width = has_full_width_;
  reading.decimal = numbers_[0].is_possible ? '.' : ',';
  const std::string_view marked = with_point_.empty() ? with_comma_ : with_point_;
  if (numbers_[0].is_possible && numbers_[1].is_possible && !marked.empty()) {
    const std::optional<char> decimal = likely_decimal(evidence);
    if (!decimal) {
      // An option for the whole file would make text of the columns that have the other mark.
      const bool is_alone = !evidence.decimal_comma && !evidence.decimal_point;
      reading.doubt = {marked, "may be a fraction or thousands", is_alone ? "decimal(comma)" : "decimal({}, comma)",
                       is_alone ? "decimal(point)" : "the same with point"};
      return;
    }
    reading.decimal = *decimal;
  }
  const Numbers& numbers = numbers_[reading.decimal == '.' ? 0 : 1];
  if (!numbers.has_fractions) reading.type = ColumnType::Integer;
  if (numbers.has_long) reading.type = ColumnType::LongNumber;
  if (numbers.has_fractions) reading.remark = reading.decimal == '.' ? "decimal point" : "decimal comma";
  const auto add = [&](const std::string& remark) { reading.remark += (reading.remark.empty() ? "" : ", ") + remark; };
  if (!numbers.separator.empty()) add(separator_name(numbers.separator) + " between thousands");
  if (!currency_.empty()) add("in " + std::string(currency_));
}

void ColumnSurvey::decide_date(const Evidence& evidence, Reading& reading) const {
  reading.kind = dates_.has_days ? Kind::Date : Kind::Time;
  if (dates_.has_days) reading.type = dates_.has_times ? ColumnType::Timestamp : ColumnType::Date;
  unsigned orders = likely_orders();
  if (std::has_single_bit(evidence.date_orders) && (orders & evidence.date_orders) != 0) orders = evidence.date_orders;
  reading.order = static_cast<DateOrder>(std::countr_zero(orders));
  if (!dates_.contrary.empty()) {
    const char* rule = stated_.dates ? "that the option dates gives" : "of the dates above it";
    reading.doubt = {dates_.contrary, fmt::format("is no date in the order {}", rule), "column({}, text)", ""};
  } else if (!std::has_single_bit(orders) && !dates_.two_way.empty()) {
    const bool may_start_with_year = (orders & bit(DateOrder::YearFirst)) != 0;
    reading.doubt = {
        dates_.two_way,
        may_start_with_year ? "may have its day, month or year first" : "may have its day or its month first",
        "dates(dmy)", may_start_with_year ? "dates(mdy) or dates(ymd)" : "dates(mdy)"};
    if (evidence.date_orders != 0) {
      reading.doubt->option = "dates({}, dmy)";
      reading.doubt->others = may_start_with_year ? "the same with mdy or ymd" : "the same with mdy";
    }
  } else {
    reading.remark = dates_.example->pattern(reading.order) + (dates_.has_zones ? ", read in UTC" : "");
  }
}

Reading ColumnSurvey::decide(const Evidence& evidence) const {
  Reading reading{.is_lenient = stated_.kind.has_value()};
  // 10.15.20 is a version, though some order makes a day of it.
  const bool is_odd_date = dates_.example && dates_.example->has_short_year && dates_.example->separator == '.' &&
                           (dates_.orders & dates_.usual_orders) == 0 && !stated_.dates && !stated_.kind;
  if (is_number(numbers_[0]) || is_number(numbers_[1])) {
    decide_number(evidence, reading);
  } else if (dates_.is_possible && dates_.example && !is_odd_date) {
    decide_date(evidence, reading);
  } else if (may_be_boolean_ && !first_.empty()) {
    reading.kind = Kind::Boolean;
    reading.type = ColumnType::Boolean;
  } else if (!stated_.kind) {
    reading.spoiler = spoiler_;
  } else if (stated_.kind != Kind::Text && !spoiler_.empty()) {
    reading.doubt = {spoiler_, stated_.kind == Kind::Number ? "is not a number" : "is not a date", "column({}, text)",
                     "null(" + in_quotes(spoiler_) + ")"};
  }
  reading.has_nulls = has_nulls_ || (has_blanks_ && reading.kind != Kind::Text);
  return reading;
}

}  // namespace dbcall::csv
