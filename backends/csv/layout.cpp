#include "backends/csv/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "backends/csv/encoding.hpp"
#include "backends/csv/numbers.hpp"
#include "backends/csv/sample.hpp"
#include "backends/sqlite/sql_text.hpp"

namespace dbcall::csv {
namespace {

// The earlier of two that fit equally wins: commas inside cells are common, and tabs are not.
constexpr std::string_view kDelimiters = "\t;,|";
constexpr std::string_view kLineEnds = "\r\n";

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
  for (size_t row = 0; row < options.units.value_or(0) && reader.next(); ++row)
    layout.rows = rest.substr(static_cast<size_t>(reader.position() - rest.data()));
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
