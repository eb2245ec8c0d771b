#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace dbcall {

// The classes of characters in Prolog text. They follow Unicode, never the locale.

struct Character {
  char32_t code = 0;
  size_t size = 0;  // in bytes; 0 at the end of the text, or where it is not UTF-8
};

Character first_character(std::string_view text);
bool is_valid_utf8(std::string_view text);
void append_character(std::string& out, char32_t code);
constexpr bool is_code_point(char32_t code) { return code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF); }

bool is_layout(char32_t code);
bool is_symbol(char32_t code);
bool is_printable(char32_t code);
bool starts_variable(char32_t code);
// A letter that is not a capital.
bool starts_atom(char32_t code);
bool continues_name(char32_t code);
char32_t lower_case(char32_t code);

// Without the ASCII layout at either end.
std::string_view trimmed(std::string_view text);

}  // namespace dbcall
