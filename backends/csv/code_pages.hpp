#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace dbcall::csv {

// Appends the bytes as UTF-8, and returns how many of them are valid in the encoding.
size_t append_decoded(std::string& out, std::string_view bytes, const std::string& encoding);
// The system's name for what an option calls an encoding; empty if it knows none.
std::string encoding_named(std::string_view name);

// The Windows code pages in which the bytes read as words of some language, each giving another text. Windows-1252 is
// returned alone if it does as well as any.
std::vector<std::string> likely_code_pages(std::string_view bytes);

std::u32string code_points(std::string_view utf8);
// For the Latin, Greek and Cyrillic letters of the code pages.
char32_t small_letter(char32_t code);

}  // namespace dbcall::csv
