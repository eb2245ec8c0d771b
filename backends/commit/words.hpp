#pragma once

#include <string>
#include <string_view>

#include "core/symbols.hpp"

// The journal's text: lines of words. It is printable ASCII with no apostrophe or backslash, so every database holds
// it unchanged, whatever its encoding, and it can stand in SQL as it is.
namespace dbcall::commit {

// Such a text in quotes. Throws Failure if it is not one.
std::string sql_literal(std::string_view words);

class WordWriter {
 public:
  // Starts a line.
  WordWriter& line(std::string_view keyword);
  WordWriter& word(std::string_view word);
  WordWriter& count(uint64_t count) { return word(std::to_string(count)); }
  // Any bytes.
  WordWriter& text(std::string_view text);
  WordWriter& value(Value scalar, const Symbols& symbols);

  const std::string& written() const { return written_; }
  std::string release() && { return std::move(written_); }

 private:
  std::string written_;
};

// Throws Failure at what a WordWriter would not have written.
class WordReader {
 public:
  explicit WordReader(std::string_view text) : rest_(text) {}

  // Moves to the next line if it has this keyword.
  bool line(std::string_view keyword);
  bool at_line_end() const { return line_.empty(); }
  void expect_end() const;
  std::string_view word();
  uint64_t count();
  std::string text();
  Value value(Symbols& symbols);

  [[noreturn]] static void damaged();

 private:
  std::string_view rest_;
  std::string_view line_;
};

}  // namespace dbcall::commit
