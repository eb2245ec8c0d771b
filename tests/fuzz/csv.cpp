#include <algorithm>
#include <array>
#include <charconv>
#include <sstream>

#include "backends/csv/code_pages.hpp"
#include "backends/csv/sheet.hpp"
#include "core/dates.hpp"
#include "core/unreadable_table.hpp"
#include "support/databases.hpp"
#include "targets.hpp"

namespace dbcall::test {
namespace {

struct CsvInput {
  std::string bytes;
  std::string extension = "csv";
  std::vector<SourceSetting> settings = {};
};

// Only what a source directive would pass on.
bool is_option(const SourceSetting& setting) {
  const std::string& name = setting.name;
  if (setting.arguments.size() == 2) return name == "decimal" || name == "dates" || name == "column";
  return setting.arguments.size() == 1 &&
         (name == "encoding" || name == "delimiter" || name == "quote" || name == "header" || name == "footer" ||
          name == "units" || name == "null" || name == "decimal" || name == "dates");
}

CsvInput take_options(std::string bytes) {
  if (!bytes.starts_with("#! ")) return {std::move(bytes)};
  const size_t end = std::min(bytes.find('\n'), bytes.size() - 1);
  CsvInput input{bytes.substr(end + 1)};
  std::istringstream words(bytes.substr(0, end));
  for (std::string word; words >> word;) {
    if (word == "tsv") input.extension = word;
    SourceSetting setting;
    std::istringstream parts(word);
    std::getline(parts, setting.name, ':');
    for (std::string part; std::getline(parts, part, ':');) setting.arguments.push_back(part);
    const bool is_ascii = std::ranges::all_of(word, [](char c) { return c > 0; });
    if (is_ascii && is_option(setting)) input.settings.push_back(std::move(setting));
  }
  return input;
}

bool is_utf8(const std::string& text) {
  std::string decoded;
  return csv::append_decoded(decoded, text, "UTF-8") == text.size();
}

void check_message(const Problem& problem, const std::string& path) {
  if (problem.message.find(path) == std::string::npos) broken("the file is not named: " + problem.message);
  if (!is_utf8(problem.message + problem.hint)) broken("not UTF-8: " + problem.message);
}

bool fits(const sqlite::Cell& cell, const Column& column) {
  if (cell.type == SQLITE_NULL) return column.nullable;
  const std::string_view text = cell.text;
  switch (column.type) {
    case ColumnType::Integer: return cell.type == SQLITE_INTEGER;
    case ColumnType::Decimal: return cell.type == SQLITE_INTEGER || cell.type == SQLITE_FLOAT;
    case ColumnType::LongNumber: return cell.type != SQLITE_TEXT;
    case ColumnType::Boolean: return text == "true" || text == "false";
    case ColumnType::Date: return text.size() == 10 && parse_date(text);
    case ColumnType::Timestamp:
      return text.size() == 10 ? parse_date(text).has_value() : canonical_timestamp(text) == text;
    default: return !text.empty() && is_utf8(std::string(text));
  }
}

// As a cell of a file that leaves nothing to guess.
std::string plainly(const sqlite::Cell& cell) {
  std::array<char, 32> digits{};
  switch (cell.type) {
    case SQLITE_INTEGER: return std::to_string(cell.integer);
    case SQLITE_FLOAT:
      return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), cell.real).ptr};
    case SQLITE_BLOB: return cell.blob.substr(sqlite::kNumberTag.size());
    default: break;
  }
  std::string quoted = "\"";
  for (const char c : cell.text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

class CsvTrial {
 public:
  void run(const CsvInput& input) {
    const std::string path = folder_.write("input." + input.extension, input.bytes);
    csv::Options options;
    try {
      options = csv::options_for(input.settings, "input", true);
    } catch (const Failure&) {
      return;
    }
    try {
      csv::File file("db", path);
      csv::looks_like_table(file);
      csv::Sheet sheet(file, std::move(options), {}, limits_);
      for (size_t column = 0; column < sheet.table()->columns.size(); ++column) {
        sheet.is_readable(column) ? check_column(sheet, column) : check_message(sheet.problem_with(column), path);
      }
    } catch (const UnreadableTable& failure) {
      check_message(failure.problem(), path);
    }
  }

 private:
  void check_column(csv::Sheet& sheet, size_t index) {
    const Column& column = sheet.table()->columns[index];
    if (column.name.empty() || !is_utf8(column.name + column.remark)) broken("not a name: " + column.name);
    if (const double share = sheet.selectivity(index); !(share > 0 && share <= 1)) broken("not a share of the rows");
    const sqlite::HashIndex& lookup = sheet.index_on({index});
    std::string copy = "row,cell\n";
    for (size_t row = 0; row < sheet.rows(); ++row) {
      const sqlite::Cell cell = (*sheet.cells(index))[row];
      if (!fits(cell, column)) broken(plainly(cell) + " is in a column of " + column.declared_type);
      size_t found = lookup.first(mix_hash(0, sqlite::hash_of(cell)));
      while (found < row) found = lookup.next(found);
      if (found != row) broken("the index lacks " + plainly(cell));
      copy += "r," + plainly(cell) + '\n';
    }
    // One column is enough, and which one differs from input to input.
    if (index == sheet.rows() % sheet.table()->columns.size())
      read_back(copy, column, *sheet.cells(index), sheet.rows());
  }

  void read_back(const std::string& copy, const Column& column, const csv::Cells& cells, size_t rows) {
    csv::Options options;
    options.encoding = "UTF-8";
    options.delimiter = ',';
    options.header = 1;
    options.footer = options.units = 0;
    options.spelling.decimal = '.';
    const bool is_number = column.affinity != Affinity::Text;
    options.columns.push_back({"cell", {is_number ? csv::Kind::Number : csv::Kind::Text, {}, {}}});
    try {
      csv::File file("db", folder_.write("copy.csv", copy));
      csv::Sheet again(file, std::move(options), {}, limits_);
      again.load({1});
      if (again.rows() != rows) broken("the copy has other rows: " + copy);
      for (size_t row = 0; row < rows; ++row) {
        const std::string read = plainly((*again.cells(1))[row]);
        if (read != plainly(cells[row])) broken(plainly(cells[row]) + " is read back as " + read);
      }
    } catch (const Failure& failure) {
      broken(copy + " is not read back: " + failure.what());
    }
  }

  TemporaryFolder folder_;
  Limits limits_{0, 0};
};

}  // namespace
}  // namespace dbcall::test

int fuzz_csv(const uint8_t* data, size_t size) {
  static dbcall::test::CsvTrial trial;
  trial.run(dbcall::test::take_options({data, data + size}));
  return 0;
}
