#pragma once

#include <clocale>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace dbcall::cli {

inline constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
// In Prolog, a run of these is one atom.
inline constexpr std::string_view kSymbolCharacters = "+-*/\\^<>=~:.?@#&$";

struct Character {
  char32_t code = 0;  // the byte itself if it is not valid
  size_t bytes = 1;
  bool valid = true;
};

// The first UTF-8 character of a text that is not empty.
Character first_character(std::string_view text);
size_t characters_in(std::string_view text);

// Appends the text with escapes for whatever a terminal would act on, or could not show. Returns its width in columns.
size_t append_visible(std::string& out, std::string_view text);
std::string visible(std::string_view text);
// The same, but line ends and tabs stay.
std::string visible_lines(std::string_view text);
size_t visible_width(std::string_view text);
size_t columns_of(char32_t code);

std::vector<std::string_view> split(std::string_view text, char separator);
void append_hex(std::string& out, char32_t code, int digits);

// While it lives, the C library takes this thread's text to be UTF-8, whatever the user's locale.
class Utf8Locale {
 public:
  Utf8Locale();
  ~Utf8Locale() { uselocale(previous_); }
  Utf8Locale(const Utf8Locale&) = delete;
  Utf8Locale& operator=(const Utf8Locale&) = delete;

 private:
  locale_t previous_;
};

}  // namespace dbcall::cli
