#include "backends/csv/records.hpp"

#include <algorithm>

namespace dbcall::csv {

RecordReader::RecordReader(std::string_view text, Syntax syntax)
    : at_(text.data()), end_(text.data() + text.size()), start_(at_), syntax_(syntax) {
  roles_[' '] = roles_['\t'] = Role::Blank;
  roles_['\n'] = roles_['\r'] = roles_[static_cast<unsigned char>(syntax.delimiter)] = Role::EndsCell;
}

bool RecordReader::next() {
  follows_empty_row_ = false;
  while (at_ != end_ && fault_ == Fault::None && read_record()) {
    if (std::ranges::any_of(fields(), [](const Field& field) { return !field.text.empty(); })) return true;
    follows_empty_row_ = true;
  }
  return false;
}

// The line end that closes the text stops each loop, so none needs to look for the end.
bool RecordReader::read_record() {
  const char* at = start_ = at_;
  size_t width = 0;
  do {
    if (width == fields_.size()) fields_.emplace_back();
    Field& field = fields_[width++];
    while (role(at) == Role::Blank) ++at;
    at = *at == syntax_.quote ? read_quoted(at, field) : read_plain(at, field);
    if (at == nullptr) return false;
  } while (*at++ == syntax_.delimiter);
  at_ = at[-1] == '\r' && at != end_ && *at == '\n' ? at + 1 : at;
  width_ = width;
  return true;
}

inline const char* RecordReader::read_plain(const char* at, Field& field) const {
  const char* first = at;
  while (role(at) != Role::EndsCell) ++at;
  const char* last = at;
  while (last != first && role(last - 1) == Role::Blank) --last;
  field = {{first, last}, false};
  return at;
}

const char* RecordReader::read_quoted(const char* opening, Field& field) {
  const char* at = opening + 1;
  bool is_escaped = false;
  for (; at != end_; ++at) {
    if (*at == syntax_.quote && *++at != syntax_.quote) break;
    is_escaped |= *at == syntax_.quote || *at == '\r';
  }
  if (at != end_) {
    field = {{opening + 1, at - 1}, is_escaped};
    while (role(at) == Role::Blank) ++at;
    if (role(at) == Role::EndsCell) return at;
    // Many writers of TSV never quote, so there a cell may merely start with a quotation.
    const bool is_one_cell = field.text.find_first_of("\t\r\n") == std::string_view::npos;
    if (syntax_.delimiter == '\t' && is_one_cell) return read_plain(opening, field);
  }
  fault_ = at == end_ ? Fault::OpenQuote : Fault::TextAfterQuote;
  start_ = opening;
  at_ = at;
  return nullptr;
}

void append_unescaped(std::string& out, std::string_view text, char quote) {
  for (size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (c == quote || (c == '\r' && text.substr(at + 1).starts_with('\n'))) ++at;
    out += c == '\r' ? '\n' : c;
  }
}

}  // namespace dbcall::csv
