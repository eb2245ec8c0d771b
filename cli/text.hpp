#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace dbcall::cli {

struct Character {
  char32_t code = 0;  // the byte itself if it is not valid
  size_t bytes = 1;
  bool valid = true;
};

// The first UTF-8 character of a text that is not empty.
Character first_character(std::string_view text);

// Appends the text with escapes for whatever a terminal would act on, or could not show. Returns its width in columns.
size_t append_visible(std::string& out, std::string_view text);
std::string visible(std::string_view text);

void append_hex(std::string& out, char32_t code, int digits);

}  // namespace dbcall::cli
