#pragma once

#include <string>
#include <string_view>

#include "backends/csv/file.hpp"

namespace dbcall::csv {

struct Text {
  std::string utf8;  // with no byte-order mark and no zero byte, and ending in a line end
  std::string encoding;
};

// The text of a file. A byte-order mark decides its encoding, or else `stated`, or else what the bytes look like.
Text decode(std::string bytes, const std::string& stated, const File& file, Limits& limits);
// The whole lines among a file's first bytes, decoded just enough to find its delimiters; none if it is not text.
std::string first_lines(std::string_view head);
// Fails if the bytes start as a workbook or an archive does.
void refuse_other_formats(std::string_view head, const File& file);

}  // namespace dbcall::csv
