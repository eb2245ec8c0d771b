#include "backends/capture/sqlite/index_text.hpp"

#include <algorithm>

#include "backends/capture/stored.hpp"
#include "backends/sqlite/sql_text.hpp"
#include "core/text.hpp"

namespace dbcall::capture {
namespace {

using sqlite::Token;

class IndexSplitter {
 public:
  IndexSplitter(const std::string& sql, const Table& table)
      : sql_(sql), table_(table), tokens_(sqlite::tokenize(sql)) {}

  IndexText split() const {
    IndexText index;
    size_t depth = 0;
    size_t start = 0;
    for (size_t at = 0; at < tokens_.size(); ++at) {
      if (first(at) == '(' && ++depth == 1) start = at + 1;
      if (depth == 1 && (first(at) == ',' || first(at) == ')')) {
        const bool has_order = at > start + 1 && (is_word(at - 1, "asc") || is_word(at - 1, "desc"));
        index.terms.push_back(expression(start, has_order ? at - 1 : at));
        start = at + 1;
      }
      if (first(at) == ')' && --depth == 0) break;
    }
    if (is_word(start, "where")) index.condition = expression(start + 1, tokens_.size());
    return index;
  }

 private:
  size_t offset(size_t at) const { return at < tokens_.size() ? tokens_[at].offset : sql_.size(); }
  unsigned char first(size_t at) const { return sql_[offset(at)]; }
  bool is_word(size_t at, std::string_view word) const {
    return (first(at) | 0x20) == word[0] && tokens_[at].text == word;
  }

  bool is_qualifier(size_t at) const {
    return tokens_[at].kind == Token::Kind::Name && !is_digit(sql_[offset(at)]) && first(at + 1) == '.' &&
           !is_digit(sql_[offset(at + 2)]);
  }

  // Old definitions write text in double quotes, which not every client allows in a trigger.
  bool is_quoted_text(size_t at) const {
    const auto is_meant = [&](const Column& column) { return sqlite::fold_case(column.name) == tokens_[at].text; };
    return first(at) == '"' && first(at + 1) != '(' && !is_word(at - 1, "collate") && !is_word(at - 1, "as") &&
           std::ranges::none_of(table_.columns, is_meant);
  }

  std::string requoted(size_t at) const {
    std::string text;
    for (size_t i = offset(at) + 1; text.size() < tokens_[at].text.size(); i += sql_[i] == '"' ? 2 : 1) text += sql_[i];
    return quote_text(text) + ' ';
  }

  std::string expression(size_t start, size_t end) const {
    std::string text = "(";
    for (size_t at = start; at < end; ++at) {
      if (is_qualifier(at)) {
        ++at;
      } else {
        text += is_quoted_text(at) ? requoted(at) : sql_.substr(offset(at), offset(at + 1) - offset(at));
      }
    }
    // A comment may run to the end of the line, or of the text.
    if (sqlite::tokenize(text + "\n)").back().offset <= text.size()) text += "*/";
    return text + "\n)";
  }

  const std::string& sql_;
  const Table& table_;
  std::vector<Token> tokens_;
};

}  // namespace

IndexText split_index(const std::string& sql, const Table& table) { return IndexSplitter(sql, table).split(); }

}  // namespace dbcall::capture
