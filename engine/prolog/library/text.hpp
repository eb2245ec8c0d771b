#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/prolog/builtins/context.hpp"

// Text as the built-ins see it. It is counted in Unicode characters, and a byte that is not UTF-8 belongs to the
// character before it.
namespace dbcall::prolog {

size_t count_characters(std::string_view text);
// The bytes that the first `count` characters take, or all if there are fewer.
size_t bytes_of_characters(std::string_view text, size_t count);
// Removes the first character of a text that is not empty.
char32_t take_character(std::string_view& text);
std::string_view without_outer_space(std::string_view text);

enum class Listing : uint8_t { Chars, Codes };

Cell character_cell(Context& context, char32_t code, Listing listing);
Cell list_of_text(Context& context, std::string_view text, Listing listing, Cell tail = Value::empty_list());
// Takes a code or an atom of one character.
char32_t character_of(Context& context, Cell cell);

// The text of an argument. It is a view of an atom's own, so reading a long atom copies nothing.
class Text {
 public:
  enum class Accepts : uint8_t {
    Atomic,
    AtomicOrList,  // of characters or codes; [] is then the empty text
  };

  // Raises an instantiation or type error for anything else.
  Text(Context& context, Cell cell, Accepts accepts = Accepts::Atomic);
  Text(const Text&) = delete;
  Text& operator=(const Text&) = delete;
  ~Text() = default;

  std::string_view view() const { return view_; }

 private:
  std::string made_;
  std::string_view view_;
};

// Unifies with the atom, but lets a number or null that is written the same match too.
bool unify_text(Context& context, Cell cell, std::string_view text);
// In Prolog syntax, with an optional sign, and nothing before or after.
std::optional<Value> read_number(Context& context, std::string_view text);

}  // namespace dbcall::prolog
