#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace dbcall::csv {

struct Syntax {
  char delimiter = ',';
  char quote = '"';  // zero for none
};

// A cell as the file holds it, without its quotes or the blanks around them.
struct Field {
  std::string_view text;
  bool is_escaped = false;  // it holds doubled quotes or carriage returns
};

// Splits text into records, and passes over those that have nothing in any cell.
class RecordReader {
 public:
  enum class Fault : uint8_t { None, OpenQuote, TextAfterQuote };

  // The text must be empty or end in a line end.
  RecordReader(std::string_view text, Syntax syntax);

  // False at the end, and at a fault.
  bool next();
  std::span<const Field> fields() const { return {fields_.data(), width_}; }
  // Where the record starts or, after a fault, the quote that opens the broken cell.
  const char* start() const { return start_; }
  // Where the next record starts or, after a fault, where reading stopped.
  const char* position() const { return at_; }
  bool follows_empty_row() const { return follows_empty_row_; }
  Fault fault() const { return fault_; }

 private:
  enum class Role : uint8_t { Plain, Blank, EndsCell };
  Role role(const char* at) const { return roles_[static_cast<unsigned char>(*at)]; }
  bool read_record();
  const char* read_plain(const char* at, Field& field) const;
  const char* read_quoted(const char* opening, Field& field);

  const char* at_;
  const char* end_;
  const char* start_;
  Syntax syntax_;
  std::array<Role, 256> roles_{};
  std::vector<Field> fields_;
  size_t width_ = 0;
  bool follows_empty_row_ = false;
  Fault fault_ = Fault::None;
};

// Appends a cell's text with its quotes undoubled, and each line end as \n.
void append_unescaped(std::string& out, std::string_view text, char quote);

inline constexpr std::string_view kNoBreakSpace = "\u00a0";

inline std::string_view without_spaces(std::string_view text) {
  while (!text.empty() &&
         (text.front() == ' ' || (text.front() == kNoBreakSpace[0] && text.starts_with(kNoBreakSpace))))
    text.remove_prefix(text.front() == ' ' ? 1 : kNoBreakSpace.size());
  while (!text.empty() && (text.back() == ' ' || (text.back() == kNoBreakSpace[1] && text.ends_with(kNoBreakSpace))))
    text.remove_suffix(text.back() == ' ' ? 1 : kNoBreakSpace.size());
  return text;
}

}  // namespace dbcall::csv
