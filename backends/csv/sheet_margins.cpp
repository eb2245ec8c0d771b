// A row of units would make text of the numbers under it, and a total would be counted twice. To drop either unasked
// would be a guess.

#include <algorithm>
#include <array>
#include <cmath>

#include "backends/csv/sample.hpp"
#include "backends/csv/sheet.hpp"
#include "backends/sqlite/sql_text.hpp"
#include "core/unreadable_table.hpp"

namespace dbcall::csv {
namespace {

// Not single letters, which are as often codes.
bool names_a_unit(std::string_view cell) {
  static constexpr auto kUnits = std::to_array<std::string_view>(
      {"$",  "€",  "£",  "¥",  "₹",  "%",  "°c", "°f",  "eur", "usd", "gbp",  "chf", "jpy", "kg",
       "mg", "lb", "km", "cm", "mm", "ml", "ms", "sec", "pcs", "kwh", "km/h", "m/s", "m²",  "m³"});
  const bool is_bracketed =
      cell.size() > 2 && ((cell.front() == '[' && cell.back() == ']') || (cell.front() == '(' && cell.back() == ')'));
  if (is_bracketed) return !stands_for_no_value(cell.substr(1, cell.size() - 2));
  return std::ranges::count(kUnits, sqlite::fold_case(cell)) > 0;
}

bool is_numeral(std::string_view cell) { return read_numeral(cell, '.', true) || read_numeral(cell, ',', true); }

bool names_a_total(std::string_view cell) {
  constexpr std::array<std::string_view, 8> kWords = {"total", "totals", "grand total", "sum",
                                                      "summe", "gesamt", "totale",      "totaal"};
  if (cell.ends_with(':')) cell.remove_suffix(1);
  return std::ranges::count(kWords, sqlite::fold_case(cell)) > 0;
}

}  // namespace

void Sheet::warn(Problem problem) {
  problem.severity = Problem::Severity::Warning;
  warnings_.push_back(std::move(problem));
}

void Sheet::check_units_row() {
  if (rows_ < 3 || options_.units || layout_.header_line == Options::kNoHeader) return;
  const RecordReader first = record_at(layout_.rows.data());
  std::vector<size_t> spoilt;
  for (const Stored& column : columns_) {
    const std::string_view cell = field_at(first, column.field).text;
    if (cell.empty()) continue;
    if (column.reading.kind != Kind::Text || options_.spelling_of(column.name).kind) return;
    // Beside `kg`, a short word such as `s` is a unit too, but not proof of one.
    if (!names_a_unit(cell) && cell.size() > 2) return;
    spoilt.push_back(column.field);
  }
  if (std::ranges::none_of(spoilt, [&](size_t field) { return names_a_unit(field_at(first, field).text); })) return;
  bool has_numbers = false;
  for (RecordReader row = first; row.next();) {
    for (const size_t field : spoilt) {
      const std::string_view cell = without_spaces(field_at(row, field).text);
      if (!cell.empty() && !is_numeral(cell)) return;
      has_numbers |= !cell.empty();
    }
  }
  if (!has_numbers) return;
  warn(file_.problem(line_of(first.start()), "this row looks like units, and makes text of the numbers under it",
                     file_.advice("Keep it with the option units(0), or leave it out with units(1)", "units(1)")));
}

void Sheet::check_total_row() {
  if (rows_ < 3 || options_.footer) return;
  const RecordReader last = record_at(last_row_);
  if (std::ranges::none_of(last.fields(), [](const Field& field) { return names_a_total(field.text); })) return;
  for (const Stored& column : columns_) {
    if (column.reading.kind != Kind::Number) continue;
    const auto amount = [&](const RecordReader& row) {
      const auto numeral = read_numeral(without_spaces(field_at(row, column.field).text), column.reading.decimal, true);
      return numeral ? static_cast<double>(numeral->units) * std::pow(10.0, numeral->exponent - numeral->places) : 0;
    };
    const double total = amount(last);
    if (total == 0) continue;
    double sum = 0;
    for (RecordReader row(layout_.rows, layout_.syntax); row.next() && row.start() != last_row_;) sum += amount(row);
    limits_.check(file_.path());
    if (std::abs(sum - total) > std::abs(total) * 1e-9) continue;
    Problem problem =
        file_.problem(line_of(last_row_), "this row looks like the total of those above it",
                      file_.advice("Keep it with the option footer(0), or leave it out with footer(1)", "footer(1)"));
    // Earlier versions read such a file, since they took full-width digits for text.
    if (!column.reading.has_full_width) throw UnreadableTable(std::move(problem));
    warn(std::move(problem));
  }
}

}  // namespace dbcall::csv
