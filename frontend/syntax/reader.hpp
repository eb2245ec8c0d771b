#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "core/term.hpp"
#include "frontend/syntax/operators.hpp"

namespace dbcall {

// A term with its variables numbered from 0 in order of first appearance. Each `_` is a variable of its own.
struct ReadTerm {
  Term term;
  std::vector<std::string_view> variable_names;  // views of the text that was read
};

// What "abc" stands for.
enum class DoubleQuotes : uint8_t { Atom, Codes, Chars };

// Reads terms that end in a full stop, one at a time, so that each sees the operators defined before it.
class Reader {
 public:
  // `start` is the position of the text's first byte; with kNowhere, terms get no positions.
  Reader(std::string_view text, Position start, Symbols& symbols, const Operators& operators, TermArena& arena);

  // Nothing at the end of the text. Throws Failure on a syntax error, and can then go on with the next term.
  std::optional<ReadTerm> next();
  // The whole text as one term; its full stop is optional.
  ReadTerm only();

  void set_double_quotes(DoubleQuotes meaning) { double_quotes_ = meaning; }
  // How many bytes of the text have been read.
  size_t offset() const { return offset_; }

 private:
  std::optional<ReadTerm> read(bool needs_full_stop);

  std::string_view text_;
  size_t offset_ = 0;
  Position start_;
  Symbols& symbols_;
  const Operators& operators_;
  TermArena& arena_;
  DoubleQuotes double_quotes_ = DoubleQuotes::Atom;
};

}  // namespace dbcall
