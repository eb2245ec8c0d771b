#include "backends/csv/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <optional>

#include "backends/csv/encoding.hpp"
#include "backends/csv/numbers.hpp"
#include "backends/sqlite/sql_text.hpp"

namespace dbcall::csv {
namespace {

constexpr size_t kRowsSampled = 200;
constexpr size_t kMostRowsAboveHeader = 40;
// The earlier of two that fit equally wins: commas inside cells are common, and tabs are not.
constexpr std::string_view kDelimiters = "\t;,|";
constexpr std::string_view kLineEnds = "\r\n";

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

bool is_year(std::string_view cell) {
  return cell.size() == 4 && (cell.starts_with("19") || cell.starts_with("20")) && std::ranges::all_of(cell, is_digit);
}

bool starts_as_figure(std::string_view cell) {
  const size_t digit = cell.find_first_not_of("+-.(");
  return digit < cell.size() && is_digit(cell[digit]);
}

bool stands_for_no_value(std::string_view cell) {
  constexpr std::array<std::string_view, 11> kMarks = {"nan", "n/a",     "#n/a", "na", "null", "none",
                                                       "inf", "unknown", "tbd",  "-",  "?"};
  return std::ranges::count(kMarks, sqlite::fold_case(cell)) > 0;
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

// The first records of a file, as one delimiter would part them.
class Sample {
 public:
  Sample(std::string_view text, Syntax syntax, bool may_have_title) : syntax_(syntax) {
    RecordReader reader(text, syntax);
    while (rows_.size() < kRowsSampled && reader.next()) rows_.push_back(shape_of(reader));
    is_broken_ = reader.fault() != RecordReader::Fault::None;
    if (may_have_title && !rows_.empty()) find_header();
  }

  Syntax syntax() const { return syntax_; }
  bool has_title() const { return header_ > 0; }
  // Null if there is no record.
  const char* header() const { return rows_.empty() ? nullptr : rows_[header_].start; }
  size_t usual_width() const { return usual_width_from(header_ + 1); }

  // The share of the records that form a table of several columns.
  double fit() const {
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

  bool is_table() const {
    const auto has_header_width = [&](const Shape& row) { return row.width == rows_[header_].width; };
    return fit() > 0 && from(header_).size() > 1 && std::ranges::all_of(from(header_), has_header_width);
  }

  // Decimal commas part rows evenly too, so commas must not win by calling the header a title or by parting a title.
  bool displaces(const Sample& likelier) const {
    if (fit() <= likelier.fit()) return false;
    return likelier.fit() <= 0.5 || (header() <= likelier.header() && (is_table() || !likelier.is_table()));
  }

 private:
  std::span<const Shape> from(size_t first) const { return std::span(rows_).subspan(std::min(first, rows_.size())); }

  size_t usual_width_from(size_t first) const {
    std::map<size_t, size_t> counts;
    size_t usual = 0;
    for (const Shape& row : from(first)) {
      if (++counts[row.width] > counts[usual]) usual = row.width;
    }
    return usual;
  }

  // Rows are passed over only for a reason: a header that is merely short must be reported, never taken for a title.
  void find_header() {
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

  bool heads_figures(size_t row) const {
    const std::span<const Shape> below = from(row + 1);
    const auto figures = std::ranges::count_if(below, [](const Shape& next) { return next.figures > 0; });
    return rows_[row].figures == 0 && !below.empty() && static_cast<size_t>(figures) * 10 >= below.size() * 9;
  }

  bool heads_with_years(size_t row) const {
    const Shape& shape = rows_[row];
    return shape.years > 0 && shape.years == shape.figures && row + 1 < rows_.size() &&
           std::ranges::all_of(from(row + 1), [&](const Shape& next) { return next.years < shape.years; });
  }

  // A title above one column, or with commas in it, may fill as many cells as the header, or more.
  bool is_title(size_t row, size_t usual_width) const {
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

  bool ends_notes(size_t row) const {
    return rows_[header_].is_note() && rows_[row - 1].is_note() && rows_[row].follows_empty_row &&
           rows_[row].figures == 0 && is_unbroken_from(row + 1);
  }

  bool is_unbroken_from(size_t row) const {
    return row < rows_.size() && std::ranges::none_of(from(row), &Shape::follows_empty_row);
  }

  // Whether a row with more in it than any above it is the header.
  bool outranks(size_t row, size_t fullest_above, bool has_gap) const {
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
    return shape.figures == 0 &&
           ((has_gap && (!is_padded || is_much_fuller)) || (is_much_fuller && heads_figures(row)));
  }

  Syntax syntax_;
  std::vector<Shape> rows_;
  size_t header_ = 0;
  bool is_broken_ = false;
};

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find_first_of(kLineEnds));
  text.remove_prefix(line.size());
  text.remove_prefix(std::min<size_t>(text.size(), text.starts_with("\r\n") ? 2 : 1));
  return line;
}

// Excel's `sep=;`, which it may have saved again as a cell of its own.
std::optional<char> take_sep_line(std::string_view& text) {
  constexpr std::string_view kStart = "sep=";
  std::string_view rest = text;
  std::string_view line = take_line(rest);
  if (line.starts_with('"')) line.remove_prefix(1);
  if (line.size() <= kStart.size() || sqlite::fold_case(line.substr(0, kStart.size())) != kStart) return std::nullopt;
  line.remove_prefix(kStart.size());
  const bool is_tab = line.starts_with("\\t");
  if (line[0] == '"' || line.find_first_not_of("\t;,|\" ", is_tab ? 2 : 1) != std::string_view::npos)
    return std::nullopt;
  text = rest;
  return is_tab ? '\t' : line[0];
}

std::string_view without_last_lines(std::string_view text, size_t count) {
  for (; count > 0 && !text.empty(); --count) {
    text = text.substr(0, text.find_last_not_of("\r\n\t ,;") + 1);
    text = text.substr(0, text.find_last_of(kLineEnds) + 1);
  }
  return text;
}

// One column of numbers with decimal commas, which nothing made a spreadsheet put in quotes.
bool is_column_of_fractions(std::string_view text, char quote) {
  RecordReader reader(text, {';', quote});
  if (!reader.next() || reader.fields().size() > 1 || reader.fields()[0].text.find(',') != std::string_view::npos) {
    return false;
  }
  size_t rows = 0;
  size_t fractions = 0;
  for (; rows < kRowsSampled && reader.next(); ++rows) {
    const std::optional<Numeral> numeral = read_numeral(reader.fields()[0].text, ',', false);
    if (reader.fields().size() > 1 || *reader.start() == quote || !numeral) return false;
    fractions += static_cast<size_t>(numeral->places > 0);
  }
  return fractions * 2 > rows;
}

Sample best_sample(std::string_view text, char quote, bool may_have_title, bool is_named_tsv) {
  const char usual = is_named_tsv ? '\t' : ',';
  if (is_column_of_fractions(text, quote)) return {text, {is_named_tsv ? '\t' : ';', quote}, false};
  std::optional<Sample> best;
  for (const char delimiter : kDelimiters) {
    if (delimiter == quote) continue;
    Sample sample(text, {delimiter, quote}, may_have_title);
    // One column of a TSV file may well hold commas.
    if (is_named_tsv && delimiter != usual && sample.has_title()) continue;
    if (best ? sample.displaces(*best) : sample.fit() > 0) best = std::move(sample);
  }
  return best ? std::move(*best) : Sample(text, {usual, quote}, may_have_title);
}

std::string column_name(const Field& field, char quote) {
  std::string text;
  append_unescaped(text, field.text, field.is_escaped ? quote : '\0');
  for (size_t at = 0; (at = text.find(kNoBreakSpace, at)) != std::string::npos;)
    text.replace(at, kNoBreakSpace.size(), 1, ' ');
  std::string name;
  for (const char c : text) {
    const bool is_blank = c == ' ' || c == '\t' || c == '\n';
    if (!is_blank || !name.ends_with(' ')) name += is_blank ? ' ' : c;
  }
  return std::string(without_spaces(name));
}

}  // namespace

Layout find_layout(std::string_view text, const Options& options, const File& file) {
  std::string_view rest = text;
  std::optional<char> delimiter = take_sep_line(rest);
  if (options.delimiter) delimiter = options.delimiter;
  const bool has_header = options.header != Options::kNoHeader;
  if (options.header && has_header) {
    rest = text;
    for (size_t line = 1; line < *options.header && !rest.empty(); ++line) take_line(rest);
  }
  rest = without_last_lines(rest, options.footer.value_or(0));
  const bool is_named_tsv = file.extension() == ".tsv" || file.extension() == ".tab";
  const Sample sample = delimiter ? Sample(rest, {*delimiter, options.quote}, !options.header)
                                  : best_sample(rest, options.quote, !options.header, is_named_tsv);
  if (sample.header() != nullptr) rest.remove_prefix(static_cast<size_t>(sample.header() - rest.data()));

  RecordReader reader(rest, sample.syntax());
  if (!reader.next()) {
    check_quotes(reader, text, file);
    file.fail(0, options.header > 1 ? fmt::format("has no header on line {}", *options.header) : "is empty");
  }
  Layout layout{.syntax = sample.syntax(), .header = {}, .row_width = reader.fields().size(), .rows = rest};
  layout.header.resize(layout.row_width);
  if (!has_header) return layout;
  layout.header_line = line_at(text, static_cast<size_t>(reader.start() - text.data()));
  layout.rows.remove_prefix(static_cast<size_t>(reader.position() - rest.data()));
  size_t named_width = 0;
  for (size_t i = 0; i < layout.header.size(); ++i) {
    layout.header[i] = column_name(reader.fields()[i], options.quote);
    if (!layout.header[i].empty()) named_width = i + 1;
  }
  // Only if all rows agree is a spare delimiter harmless: in one row alone it may have pushed cells aside.
  const size_t usual = sample.usual_width();
  RecordReader first(layout.rows, layout.syntax);
  if (usual >= named_width && first.next() && first.fields().size() == usual) layout.row_width = usual;
  return layout;
}

bool looks_like_table(const File& file) {
  const std::string lines = first_lines(file.head());
  std::string_view text = lines;
  return take_sep_line(text) || best_sample(text, '"', true, false).is_table();
}

void check_quotes(const RecordReader& reader, std::string_view text, const File& file) {
  if (reader.fault() == RecordReader::Fault::None) return;
  const size_t line = line_at(text, static_cast<size_t>(reader.start() - text.data()));
  const size_t last_line = line_at(text, static_cast<size_t>(reader.position() - text.data()));
  std::string message = "a quote opens on this line and is never closed";
  if (reader.fault() == RecordReader::Fault::TextAfterQuote) {
    message =
        last_line == line
            ? "a quoted cell goes on after its closing quote"
            : fmt::format("a quote opens on this line, and the next one, on line {}, does not end a cell", last_line);
  }
  file.fail(line, message,
            file.advice("Close the quote, and double each quote inside the cell. If quotes are plain text here, say so",
                        "quote(none)"));
}

}  // namespace dbcall::csv
