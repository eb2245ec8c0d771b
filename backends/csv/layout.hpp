#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "backends/csv/file.hpp"
#include "backends/csv/options.hpp"
#include "backends/csv/records.hpp"

namespace dbcall::csv {

// Where the table lies in a file's text, and what parts its cells.
struct Layout {
  Syntax syntax;
  size_t header_line = Options::kNoHeader;
  std::vector<std::string> header;  // as written, but for blanks; empty where a column has no name
  size_t row_width = 0;             // differs from the header's if only one of the two ends in a delimiter
  std::string_view rows;
};

Layout find_layout(std::string_view text, const Options& options, const File& file);
// Whether a file that is not named as one starts as a table does.
bool looks_like_table(const File& file);
// Fails if the reader of this text stopped at a fault.
void check_quotes(const RecordReader& reader, std::string_view text, const File& file);

}  // namespace dbcall::csv
