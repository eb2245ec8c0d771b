#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

// As much of Prolog's syntax as it takes to find the end of a goal, and one's place in it. Nothing is an error here.
namespace dbcall::cli {

struct Token {
  enum class Kind : uint8_t { Name, Variable, Number, Quoted, Symbol, Punctuation, Comment, FullStop, End };

  Kind kind = Kind::End;
  std::string_view text = {};
  size_t begin = 0;
  bool is_open = false;  // a quote or a comment that the text does not close

  size_t end() const { return begin + text.size(); }
  bool opens() const { return text == "(" || text == "[" || text == "{"; }
  bool closes() const { return text == ")" || text == "]" || text == "}"; }
};

// The first token at or after an offset.
Token next_token(std::string_view text, size_t from);

std::string_view trimmed(std::string_view text);

// The same goals on one line.
std::string on_one_line(std::string_view text);

}  // namespace dbcall::cli
