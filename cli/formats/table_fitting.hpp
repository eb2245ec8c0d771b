#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

// Makes a table fit a terminal.
namespace dbcall::cli {

// With the blanks and bars between the columns.
size_t table_width(const std::vector<size_t>& widths);

// Narrows the widest columns, none below its `unbroken` width or so far that it cannot be read. If that is not
// enough, it changes nothing and returns false.
bool fit_columns(std::vector<size_t>& widths, const std::vector<size_t>& unbroken, size_t screen_width);

struct Piece {
  std::string_view text;
  size_t width = 0;
};
// Removes as much from the front of a visible text as fits the width: at least one character, and whole words if it
// can.
Piece take_piece(std::string_view& text, size_t width);

}  // namespace dbcall::cli
