#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "backends/csv/dates.hpp"
#include "core/source_setting.hpp"

namespace dbcall::csv {

enum class Kind : uint8_t { Text, Number, Date, Time, Boolean };

// How to read a column's cells. What is left open is decided from the file.
struct Spelling {
  std::optional<Kind> kind;
  std::optional<char> decimal;
  std::optional<DateOrder> dates;
};

struct ColumnOption {
  std::string name;
  Spelling spelling;
  Position position = kNowhere;
  bool is_required = false;  // it is meant for this one file, which must therefore have the column
};

// What the options of a source say about one of its files.
struct Options {
  static constexpr size_t kNoHeader = 0;

  std::string encoding;
  std::optional<char> delimiter;
  char quote = '"';              // zero for none
  std::optional<size_t> header;  // its line
  std::optional<size_t> units;   // rows under it
  std::optional<size_t> footer;
  std::vector<std::string> nulls;
  Spelling spelling;
  std::vector<ColumnOption> columns;

  Spelling spelling_of(std::string_view column) const;
};

// Throws Failure at a setting that is wrong, whichever table it is for.
Options options_for(const std::vector<SourceSetting>& settings, std::string_view table, bool is_only_table);
// Throws Failure at a table(Name, Options) that names none of the tables.
void check_tables_exist(const std::vector<SourceSetting>& settings, const std::vector<std::string>& tables);

// Ignores case, spaces and underscores, as rules do.
bool same_name(std::string_view left, std::string_view right);
// Text as a quoted atom, for an option in a hint or a cell in a message. Long text is cut.
std::string in_quotes(std::string_view text);

}  // namespace dbcall::csv
