#include "backends/csv/sheet.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <unordered_map>

#include "backends/source.hpp"
#include "backends/sqlite/sql_text.hpp"
#include "core/text.hpp"

namespace dbcall::csv {
namespace {

constexpr size_t kRowsBetweenPolls = 4096;
constexpr size_t kMostRowsSampled = 2048;
constexpr size_t kMostColumns = 2000;  // SQLite's limit

// SQL tells names apart only if they differ in more than case, and keeps one for the row's number.
std::vector<std::string> distinct_names(const std::vector<std::string>& header) {
  std::set<std::string> written;
  for (const std::string& name : header) written.insert(sqlite::fold_case(name));
  std::set<std::string> taken = {"_rowid_"};
  std::vector<std::string> names;
  for (const std::string& cell : header) {
    const std::string stem = cell.empty() ? fmt::format("column_{}", names.size() + 1) : cell;
    std::string name = stem;
    const auto is_anothers = [&] { return name != cell && written.contains(sqlite::fold_case(name)); };
    for (size_t copy = 2; is_anothers() || !taken.insert(sqlite::fold_case(name)).second; ++copy) {
      name = fmt::format("{}_{}", stem, copy);
    }
    names.push_back(std::move(name));
  }
  return names;
}

const char* type_name(ColumnType type) {
  switch (type) {
    case ColumnType::Integer: return "INTEGER";
    case ColumnType::Decimal:
    case ColumnType::LongNumber: return "NUMERIC";
    case ColumnType::Boolean: return "BOOLEAN";
    case ColumnType::Date: return "DATE";
    case ColumnType::Timestamp: return "TIMESTAMP";
    default: return "TEXT";
  }
}

std::string delimiter_name(char delimiter) {
  switch (delimiter) {
    case ',': return "commas";
    case ';': return "semicolons";
    case '\t': return "tabs";
    default: return in_quotes({&delimiter, 1});
  }
}

}  // namespace

Sheet::Sheet(File& file, Options options, Table named, Limits& limits)
    : limits_(limits),
      options_(std::move(options)),
      text_(decode(file.read(limits), options_.encoding, file, limits)),
      file_(file),
      layout_(find_layout(text_.utf8, options_, file)) {
  const std::vector<std::string> names = distinct_names(layout_.header);
  check_named_columns(names);
  const std::vector<ColumnSurvey> surveys = survey(names);
  Evidence evidence{layout_.syntax.delimiter};
  for (const ColumnSurvey& column : surveys) column.testify(evidence);
  for (size_t field = 0; field < names.size(); ++field) {
    const bool is_padding = layout_.header[field].empty() && surveys[field].is_empty();
    if (is_padding && layout_.header_line != Options::kNoHeader) continue;
    columns_.push_back({field, names[field], surveys[field].decide(evidence)});
    named.columns.push_back(describe(columns_.back()));
  }
  if (columns_.empty()) file.fail(0, "is empty");
  if (columns_.size() > kMostColumns) {
    file.fail(0, fmt::format("has {} columns, but a table can have only {}", columns_.size(), kMostColumns));
  }
  check_units_row();
  check_total_row();
  selectivities_.resize(columns_.size());
  named.indexes_on_demand = true;
  named.row_id = "_rowid_";
  named.remark = remark();
  table_ = std::make_shared<const Table>(std::move(named));
}

size_t Sheet::line_of(const char* place) const {
  return line_at(text_.utf8, static_cast<size_t>(place - text_.utf8.data()));
}

void Sheet::check_named_columns(const std::vector<std::string>& names) const {
  for (const ColumnOption& option : options_.columns) {
    const auto is_named = [&](const std::string& name) { return same_name(option.name, name); };
    if (!option.is_required || std::ranges::any_of(names, is_named)) continue;
    const std::string nearest = nearest_name(option.name, names);
    Problem problem = file_.problem(0, "has no column " + in_quotes(option.name),
                                    nearest.empty() ? "" : "Did you mean " + in_quotes(nearest) + "?");
    problem.position = option.position;
    throw UnreadableTable(std::move(problem));
  }
}

void Sheet::check_row(const RecordReader& reader) const {
  const std::span<const Field> fields = reader.fields();
  if (static_cast<size_t>(reader.position() - reader.start()) > Cells::kLongestText ||
      rows_ >= sqlite::HashIndex::kEnd) {
    file_.fail(line_of(reader.start()), "a table cannot hold a row this long, or this many rows");
  }
  const size_t named = layout_.header.size();
  const auto is_empty = [](const Field& field) { return field.text.empty(); };
  const bool has_width = fields.size() == layout_.row_width;
  if (has_width && (fields.size() <= named || std::ranges::all_of(fields.subspan(named), is_empty))) return;

  const bool differs_from_header = has_width || layout_.row_width == named;
  const std::string model = layout_.header_line == Options::kNoHeader ? "the first row has"
                            : differs_from_header ? fmt::format("the header on line {} has", layout_.header_line)
                                                  : "the rows above it have";
  const size_t line = line_of(reader.start());
  std::string hint = fields.size() > named ? "A cell that holds the delimiter must be in quotes."
                                           : "A row needs a delimiter even for a cell that is empty.";
  if (RecordReader rest = reader; rows_ > 0 && fields.size() < named && !rest.next()) {
    hint = file_.advice("If it is a note below the table, leave it out", "footer(1)");
  } else if (rows_ == 0 && fields.size() > 1 && !options_.header) {
    hint += ' ' + file_.advice("If this row is the header, say so", fmt::format("header({})", line));
  }
  if (named == 1 && !options_.delimiter && layout_.syntax.delimiter != '\t') {
    hint += ' ' + file_.advice("If each line is one cell, name another delimiter", "delimiter(tab)");
  }
  file_.fail(line,
             fmt::format("this row has {}, but {} {}", counted(fields.size(), "cell"), model,
                         differs_from_header ? named : layout_.row_width),
             hint);
}

// Rows are drawn by lot, since evenly spaced ones would all differ in a sorted column.
void Sheet::sample_row(const char* start) {
  const uint64_t lot = mix_hash(mix_hash(0, rows_), rows_);
  if (lot > sample_bound_) return;
  sampled_rows_.emplace_back(lot, start);
  if (sampled_rows_.size() < kMostRowsSampled) return;
  sample_bound_ /= 2;
  std::erase_if(sampled_rows_, [&](const auto& row) { return row.first > sample_bound_; });
}

std::vector<ColumnSurvey> Sheet::survey(const std::vector<std::string>& names) {
  std::vector<ColumnSurvey> surveys;
  surveys.reserve(names.size());
  for (const std::string& name : names) surveys.emplace_back(options_.spelling_of(name));
  RecordReader reader(layout_.rows, layout_.syntax);
  while (reader.next()) {
    check_row(reader);
    for (size_t field = 0; field < surveys.size(); ++field) surveys[field].observe(field_at(reader, field).text);
    last_row_ = reader.start();
    sample_row(last_row_);
    if (++rows_ % kRowsBetweenPolls != 0) continue;
    limits_.progress().rows_read += kRowsBetweenPolls;
    limits_.check(file_.path());
  }
  limits_.progress().rows_read += rows_ % kRowsBetweenPolls;
  check_quotes(reader, text_.utf8, file_);
  return surveys;
}

Column Sheet::describe(const Stored& column) const {
  const Reading& reading = column.reading;
  const bool is_long = reading.type == ColumnType::LongNumber;
  std::string remark = reading.remark;
  if (reading.doubt) {
    const Reading::Doubt& doubt = *reading.doubt;
    remark = fmt::format("cannot be read: {} {}; use {}{}{}", in_quotes(doubt.cell), doubt.reason,
                         fmt::format(fmt::runtime(doubt.option), in_quotes(column.name)),
                         doubt.others.empty() ? "" : " or ", doubt.others);
  } else if (!reading.spoiler.empty()) {
    remark = "text because of " + in_quotes(reading.spoiler);
  }
  return {.name = column.name,
          .declared_type = type_name(reading.type),
          .type = reading.type,
          .affinity = is_long                        ? Affinity::None
                      : reading.kind == Kind::Number ? Affinity::Numeric
                                                     : Affinity::Text,
          .nullable = reading.has_nulls,
          .strict = !is_long,
          .exact_equality = true,
          .indexed = true,
          .remark = std::move(remark)};
}

std::string Sheet::remark() const {
  const bool has_header = layout_.header_line != Options::kNoHeader;
  return fmt::format("{}: {}, {}, {}, {}", file_.path(), text_.encoding, delimiter_name(layout_.syntax.delimiter),
                     has_header ? fmt::format("header on line {}", layout_.header_line) : "no header",
                     counted(rows_, "row"));
}

RecordReader Sheet::record_at(const char* start) const {
  RecordReader reader({start, layout_.rows.data() + layout_.rows.size()}, layout_.syntax);
  reader.next();
  return reader;
}

Problem Sheet::problem_with(size_t index) const {
  const Stored& column = columns_[index];
  const Reading::Doubt& doubt = *column.reading.doubt;
  const std::string name = in_quotes(column.name);
  const std::string option = fmt::format(fmt::runtime(doubt.option), name);
  const std::string lead = "Settle it with the option " + option + (doubt.others.empty() ? "" : " or " + doubt.others);
  return file_.problem(line_of(doubt.cell.data()),
                       fmt::format("{} in the column {} {}", in_quotes(doubt.cell), name, doubt.reason),
                       file_.advice(lead, option));
}

double Sheet::selectivity(size_t column) const {
  if (selectivities_[column]) return *selectivities_[column];
  std::unordered_map<std::string_view, size_t> counts;
  size_t equal_pairs = 0;
  for (const auto& row : sampled_rows_) {
    const std::string_view cell = field_at(record_at(row.second), columns_[column].field).text;
    if (!cell.empty()) equal_pairs += counts[cell]++;
  }
  const auto sampled = static_cast<double>(sampled_rows_.size());
  const double others = equal_pairs == 0 ? 0 : static_cast<double>(equal_pairs) / (sampled * (sampled - 1) / 2);
  return selectivities_[column].emplace(std::min(1.0, others + 1 / std::max(1.0, static_cast<double>(rows_))));
}

void Sheet::load(const std::vector<size_t>& columns) {
  std::vector<std::pair<Stored*, std::unique_ptr<Cells>>> loading;
  for (const size_t index : columns) {
    Stored& column = columns_[index];
    if (column.reading.doubt) throw Failure(problem_with(index));
    if (!column.cells) loading.emplace_back(&column, nullptr);
  }
  if (loading.empty()) return;
  if (!limits_.can_grow(loading.size() * rows_ * Cells::kBytesPerRow)) limits_.stop(file_.path());
  for (auto& [column, cells] : loading) {
    cells = std::make_unique<Cells>(column->reading, text_.utf8, layout_.syntax.quote, rows_);
  }
  sqlite::Scratch scratch;
  RecordReader reader(layout_.rows, layout_.syntax);
  for (size_t row = 0; reader.next(); ++row) {
    if (row % kRowsBetweenPolls == 0) limits_.check(file_.path());
    for (auto& [column, cells] : loading) cells->add(field_at(reader, column->field), scratch);
  }
  for (auto& [column, cells] : loading) column->cells = std::move(cells);
}

const sqlite::HashIndex& Sheet::index_on(const std::vector<size_t>& columns) {
  if (const auto known = indexes_.find(columns); known != indexes_.end()) return known->second;
  load(columns);
  if (!limits_.can_grow(rows_ * sqlite::HashIndex::kMostBytesPerRow)) limits_.stop(file_.path());
  sqlite::HashIndex index(rows_, [&](size_t row) {
    if (row % kRowsBetweenPolls == 0) limits_.check(file_.path());
    uint64_t hash = 0;
    for (const size_t column : columns) hash = mix_hash(hash, sqlite::hash_of((*cells(column))[row]));
    return hash;
  });
  return indexes_.emplace(columns, std::move(index)).first->second;
}

}  // namespace dbcall::csv
