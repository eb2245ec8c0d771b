#include "backends/csv/sample.hpp"

#include <array>
#include <map>

#include "backends/csv/numbers.hpp"
#include "backends/sqlite/sql_text.hpp"

namespace dbcall::csv {
namespace {

constexpr size_t kMostRowsAboveHeader = 40;

bool is_year(std::string_view cell) {
  return cell.size() == 4 && (cell.starts_with("19") || cell.starts_with("20")) && std::ranges::all_of(cell, is_digit);
}

bool starts_as_figure(std::string_view cell) {
  const size_t digit = cell.find_first_not_of("+-.(");
  return digit < cell.size() && is_digit(cell[digit]);
}

void count_words(std::string_view cell, Shape& shape) {
  for (; !(cell = without_spaces(cell)).empty(); ++shape.words) {
    const std::string_view word = cell.substr(0, cell.find(' '));
    shape.names_a_year |= shape.words > 0 && is_year(word);
    cell.remove_prefix(word.size());
  }
}

Shape shape_of(const RecordReader& reader) {
  const std::span<const Field> fields = reader.fields();
  Shape shape{.start = reader.start(),
              .width = fields.size(),
              .first = fields.front().text,
              .last = fields.back().text,
              .follows_empty_row = reader.follows_empty_row(),
              .is_comment = fields[0].text.starts_with('#')};
  shape.is_prose = fields.size() > 1 && !fields[1].text.empty() && fields[1].text.data()[-1] == ' ';
  for (const Field& field : fields) {
    shape.filled += static_cast<size_t>(!field.text.empty());
    shape.figures += static_cast<size_t>(starts_as_figure(field.text));
    shape.years += static_cast<size_t>(is_year(field.text));
    shape.lacks_a_value |= stands_for_no_value(field.text);
    count_words(field.text, shape);
    shape.has_digits |= std::ranges::any_of(field.text, is_digit);
  }
  return shape;
}

}  // namespace

bool stands_for_no_value(std::string_view cell) {
  constexpr std::array<std::string_view, 11> kMarks = {"nan", "n/a",     "#n/a", "na", "null", "none",
                                                       "inf", "unknown", "tbd",  "-",  "?"};
  return std::ranges::count(kMarks, sqlite::fold_case(cell)) > 0;
}

Sample::Sample(std::string_view text, Syntax syntax, bool may_have_title) : syntax_(syntax) {
  RecordReader reader(text, syntax);
  while (rows_.size() < kRowsSampled && reader.next()) rows_.push_back(shape_of(reader));
  is_broken_ = reader.fault() != RecordReader::Fault::None;
  if (may_have_title && !rows_.empty()) find_header();
}

double Sample::fit() const {
  if (rows_.empty() || rows_[header_].width < 2) return 0;
  const size_t width = rows_[header_].width;
  const size_t usual = usual_width();
  const auto fits = [&](const Shape& row) {
    const bool has_spare_delimiter =
        row.width == usual && std::max(row.filled, rows_[header_].filled) <= std::min(width, usual);
    return row.width == width || has_spare_delimiter;
  };
  const auto fitting = std::ranges::count_if(from(header_), fits);
  return static_cast<double>(fitting) / static_cast<double>(rows_.size() + (is_broken_ ? 1 : 0));
}

bool Sample::is_table() const {
  const auto has_header_width = [&](const Shape& row) { return row.width == rows_[header_].width; };
  return fit() > 0 && from(header_).size() > 1 && std::ranges::all_of(from(header_), has_header_width);
}

// Decimal commas part rows evenly too, so commas must not win by calling the header a title or by parting a title.
bool Sample::displaces(const Sample& likelier) const {
  if (fit() <= likelier.fit()) return false;
  return likelier.fit() <= 0.5 || (header() <= likelier.header() && (is_table() || !likelier.is_table()));
}

size_t Sample::usual_width_from(size_t first) const {
  std::map<size_t, size_t> counts;
  size_t usual = 0;
  for (const Shape& row : from(first)) {
    if (++counts[row.width] > counts[usual]) usual = row.width;
  }
  return usual;
}

// Rows are passed over only for a reason: a header that is merely short must be reported, never taken for a title.
void Sample::find_header() {
  const size_t usual = usual_width_from(rows_.size() / 2);
  const auto is_comment = [&](const Shape& row) {
    return row.is_comment && (row.width != usual || (row.filled == 1 && (usual > 1 || row.start[1] == ' ')));
  };
  while (header_ + 1 < rows_.size() && is_comment(rows_[header_])) ++header_;
  size_t fullest = rows_[header_].filled;
  bool has_gap = false;
  const size_t first = header_;
  for (size_t row = first + 1; row < std::min(rows_.size(), kMostRowsAboveHeader); ++row) {
    has_gap |= rows_[row].follows_empty_row;
    if (is_comment(rows_[row])) continue;
    if (ends_notes(row) || (row == first + 1 && is_title(first, usual)) ||
        (rows_[row].filled > fullest && outranks(row, fullest, has_gap))) {
      header_ = row;
      has_gap = false;
    }
    fullest = std::max(fullest, rows_[row].filled);
  }
}

bool Sample::heads_figures(size_t row) const {
  const std::span<const Shape> below = from(row + 1);
  const auto figures = std::ranges::count_if(below, [](const Shape& next) { return next.figures > 0; });
  return rows_[row].figures == 0 && !below.empty() && static_cast<size_t>(figures) * 10 >= below.size() * 9;
}

bool Sample::heads_with_years(size_t row) const {
  const Shape& shape = rows_[row];
  return shape.years > 0 && shape.years == shape.figures && row + 1 < rows_.size() &&
         std::ranges::all_of(from(row + 1), [&](const Shape& next) { return next.years < shape.years; });
}

// A title above one column, or with commas in it, may fill as many cells as the header, or more.
bool Sample::is_title(size_t row, size_t usual_width) const {
  const Shape& title = rows_[row];
  const Shape& next = rows_[row + 1];
  if (next.figures > 0 || next.lacks_a_value || next.width != usual_width || title.names_a_column()) return false;
  if (title.width == next.width && title.filled > next.filled) return false;
  const bool stands_apart = next.follows_empty_row && is_unbroken_from(row + 2);
  if (usual_width == 1) {
    if (title.width > 1 && !title.is_prose) return false;
    const bool is_heading = title.is_sentence() && next.may_name_a_column();
    return heads_figures(row + 1) ? next.follows_empty_row || is_heading : stands_apart && is_heading;
  }
  if (title.is_prose && !next.is_prose) {
    if (title.width != usual_width) return next.follows_empty_row || row + 2 < rows_.size();
    if (next.follows_empty_row) return title.filled == next.filled;
    return (title.is_sentence() && heads_figures(row + 1)) || (title.names_a_year && !next.has_digits);
  }
  return (title.figures > 0 || (title.is_prose && title.is_sentence())) && stands_apart && heads_figures(row + 1);
}

bool Sample::ends_notes(size_t row) const {
  return rows_[header_].is_note() && rows_[row - 1].is_note() && rows_[row].follows_empty_row &&
         rows_[row].figures == 0 && is_unbroken_from(row + 1);
}

bool Sample::is_unbroken_from(size_t row) const {
  return row < rows_.size() && std::ranges::none_of(from(row), &Shape::follows_empty_row);
}

// Whether a row with more in it than any above it is the header.
bool Sample::outranks(size_t row, size_t fullest_above, bool has_gap) const {
  const Shape& shape = rows_[row];
  const Shape& above = rows_[header_];
  const bool is_padded = above.width == shape.width;
  const size_t width_below = usual_width_from(row + 1);
  // A ragged row is no header: the rows below it go on as those above, or there are none.
  if (width_below == 1 || (!is_padded && width_below == above.width)) return false;
  if (width_below == 0 && (fullest_above > 1 || row > header_ + 1 || !(has_gap || is_padded))) return false;
  if (fullest_above == 1 && !above.first.empty()) {
    // Under `name`, `Doe; Jo` is a cell.
    const bool is_cell =
        above.names_a_column() || (above.may_name_a_column() && !is_padded && row == header_ + 1 &&
                                   syntax_.delimiter != '\t' && std::ranges::all_of(from(row), &Shape::is_prose));
    if (is_cell && !has_gap && !heads_figures(row)) return false;
    // Figures may head columns, but hardly the first.
    const bool stands_apart = has_gap || (is_padded ? shape.width > 2 : shape.figures * 2 != shape.filled);
    if (shape.figures == 0 || heads_with_years(row) || (stands_apart && !starts_as_figure(shape.first))) return true;
  }
  const bool is_much_fuller = shape.filled * 2 >= fullest_above * 3;
  return shape.figures == 0 && ((has_gap && (!is_padded || is_much_fuller)) || (is_much_fuller && heads_figures(row)));
}

}  // namespace dbcall::csv
