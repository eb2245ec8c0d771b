#include "engine/prolog/library/text.hpp"

#include <algorithm>
#include <cstring>

#include "core/numbers/arithmetic.hpp"
#include "core/text.hpp"
#include "frontend/syntax/characters.hpp"
#include "frontend/syntax/lexer.hpp"

namespace dbcall::prolog {
namespace {

constexpr char32_t kReplacementCharacter = 0xFFFD;

}  // namespace

size_t count_characters(std::string_view text) {
  if (text.empty()) return 0;
  text.remove_prefix(1);
  size_t count = 1;
  // A word at a time, since sub_atom/5 counts its whole text for each solution.
  constexpr uint64_t kLowBits = 0x0101010101010101;
  for (uint64_t word = 0; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
    std::memcpy(&word, text.data(), sizeof word);
    count += ((~word >> 7 | word >> 6) & kLowBits) * kLowBits >> 56;
  }
  return count + std::ranges::count_if(text, starts_character);
}

size_t bytes_of_characters(std::string_view text, size_t count) {
  size_t at = 0;
  for (; count > 0 && at < text.size(); --count) {
    for (++at; at < text.size() && !starts_character(text[at]);) ++at;
  }
  return at;
}

char32_t take_character(std::string_view& text) {
  const size_t size = bytes_of_characters(text, 1);
  const Character character = first_character(text);
  text.remove_prefix(size);
  return character.size == size ? character.code : kReplacementCharacter;
}

std::string_view without_outer_space(std::string_view text) {
  constexpr std::string_view kSpace = " \t\n\v\f\r";
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(kSpace)));
  return text.substr(0, text.find_last_not_of(kSpace) + 1);
}

Cell character_cell(Context& context, char32_t code, Listing listing) {
  if (listing == Listing::Codes) return Cell::integer(code);
  std::string text;
  append_character(text, code);
  return context.atom(text);
}

Cell list_of_text(Context& context, std::string_view text, Listing listing, Cell tail) {
  context.require_memory(text.size() * sizeof(Cell));
  std::vector<Cell> items;
  items.reserve(text.size());
  while (!text.empty()) items.push_back(character_cell(context, take_character(text), listing));
  return context.list(items, tail);
}

char32_t character_of(Context& context, Cell cell) {
  if (cell.is_small_integer()) {
    const auto code = static_cast<char32_t>(cell.as_small_integer());
    if (code != cell.as_small_integer() || !is_code_point(code)) context.type_error("character_code", cell);
    return code;
  }
  std::string_view text = cell.is_text() ? context.symbols().text(cell.value()) : "";
  if (count_characters(text) != 1) context.type_error("character", cell);
  return take_character(text);
}

Text::Text(Context& context, Cell cell, Accepts accepts) {
  if (cell.is_text()) {
    view_ = context.symbols().text(cell.value());
    return;
  }
  if (cell.is_number()) {
    append_number(made_, cell.value(), context.symbols());
  } else if (cell.is_null()) {
    made_ = "null";
  } else if (accepts == Accepts::AtomicOrList && (cell.is_pair() || cell.is_empty_list())) {
    for (const Cell item : context.items_of(cell)) append_character(made_, character_of(context, item));
  } else if (cell.is_empty_list()) {
    made_ = "[]";
  } else {
    context.type_error(accepts == Accepts::Atomic ? "atomic" : "text", cell);
  }
  view_ = made_;
}

bool unify_text(Context& context, Cell cell, std::string_view text) {
  if (cell.is_variable()) return context.unify(cell, context.atom(text));
  return cell.is_atomic() && Text(context, cell).view() == text;
}

std::optional<Value> read_number(Context& context, std::string_view text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  if (text.empty() || text[0] < '0' || text[0] > '9') return std::nullopt;
  // This raises an error for a number that is too large, which the lexer would report as no number at all.
  std::optional<Value> number = parse_number(text, context.symbols());
  if (!number) {
    const Token token = scan_sentence(text, context.symbols()).tokens.front();
    if (token.kind != Token::Kind::Number || token.text.size() != text.size()) return std::nullopt;
    number = token.value;
  }
  return negative ? apply(Function::Negate, std::span(&*number, 1), context.symbols()) : *number;
}

}  // namespace dbcall::prolog
