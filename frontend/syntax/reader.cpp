#include "frontend/syntax/reader.hpp"

#include <algorithm>

#include "frontend/syntax/parser.hpp"
#include "frontend/syntax/syntax_errors.hpp"

namespace dbcall {
namespace {

Failure syntax_error(const Mistake& mistake, std::string_view text, Position start) {
  const Position position = start == kNowhere ? kNowhere : start + static_cast<Position>(mistake.place - text.data());
  return Failure("syntax error: " + mistake.message, position, mistake.hint);
}

}  // namespace

Reader::Reader(std::string_view text, Position start, Symbols& symbols, const Operators& operators, TermArena& arena)
    : text_(text), start_(start), symbols_(symbols), operators_(operators), arena_(arena) {
  if (text.starts_with("#!")) offset_ = std::min(text.find('\n'), text.size());
}

std::optional<ReadTerm> Reader::next() { return read(true); }

ReadTerm Reader::only() {
  std::optional<ReadTerm> term = read(false);
  if (!term) throw syntax_error({text_.data(), "expected a term, found nothing"}, text_, start_);
  const Sentence rest = scan_sentence(text_.substr(offset_), symbols_);
  if (const Token& extra = rest.tokens.front(); extra.kind != Token::Kind::EndOfText) {
    throw syntax_error({extra.text.data(), "expected nothing after the full stop", "Goals are joined by a comma."},
                       text_, start_);
  }
  return std::move(*term);
}

std::optional<ReadTerm> Reader::read(bool needs_full_stop) {
  const Sentence sentence = scan_sentence(text_.substr(offset_), symbols_);
  const std::string_view last = sentence.tokens.back().text;
  offset_ = last.data() + last.size() - text_.data();
  if (sentence.tokens.front().kind == Token::Kind::EndOfText) return std::nullopt;

  Parser parser(sentence, {text_.data(), start_, double_quotes_, needs_full_stop}, symbols_, operators_, arena_);
  if (std::optional<ReadTerm> term = parser.parse()) return term;

  // After a missing quote the rest of the file would be read inside out, so reading starts afresh on the next line.
  const Token* quote = runaway_quote(sentence, parser.index());
  if (quote == nullptr) throw syntax_error(parser.mistake(), text_, start_);
  offset_ = quote->text.data() + quote->text.find('\n') - text_.data();
  throw syntax_error({quote->text.data(), "this quote is not closed on its line"}, text_, start_);
}

}  // namespace dbcall
