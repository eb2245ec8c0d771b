#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/symbols.hpp"

namespace dbcall {

// One word, number or sign of Prolog text.
struct Token {
  enum class Kind : uint8_t {
    Name,
    QuotedName,
    DoubleQuoted,
    BackQuoted,
    Variable,
    Number,
    Punctuation,  // one of ( ) [ ] { } , |
    FullStop,
    EndOfText,
    Mistake,
  };

  std::string_view text;  // as written
  Value value = {};       // of a number, a name or anything quoted
  Kind kind = Kind::EndOfText;
  bool after_layout = false;

  bool is(char punctuation) const { return kind == Kind::Punctuation && text[0] == punctuation; }
  bool is_name() const { return kind == Kind::Name || kind == Kind::QuotedName; }
};

// A syntax error, at a byte of the text.
struct Mistake {
  const char* place = nullptr;
  std::string message = {};
  std::string hint = {};
};

// The tokens of one clause. The last is a full stop or the end of the text.
struct Sentence {
  std::vector<Token> tokens;
  Mistake first_mistake;  // explains the first token of that kind
};

Sentence scan_sentence(std::string_view text, Symbols& symbols);

}  // namespace dbcall
