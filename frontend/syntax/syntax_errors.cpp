#include "frontend/syntax/syntax_errors.hpp"

#include <fmt/core.h>

namespace dbcall {
namespace {

using Kind = Token::Kind;

const char* end_of(const Token& token) { return token.text.data() + token.text.size(); }

std::string describe(const Token& token) {
  constexpr size_t kLongest = 40;
  if (token.kind == Kind::FullStop) return "the full stop";
  if (token.kind == Kind::EndOfText) return "the end of the text";
  if (token.text.size() > kLongest || token.text.find('\n') != std::string_view::npos) return "this";
  return fmt::format("`{}`", token.text);
}

char closer_of(const Token& open) { return open.is('(') ? ')' : open.is('[') ? ']' : '}'; }
bool is_closer(const Token& token) { return token.is(')') || token.is(']') || token.is('}'); }
bool is_last(const Token& token) { return token.kind == Kind::FullStop || token.kind == Kind::EndOfText; }

bool starts_line(const Token& previous, const Token& token) {
  return std::string_view(end_of(previous), token.text.data()).find('\n') != std::string_view::npos;
}

Mistake unclosed(const Token& open, const Token& found) {
  return {open.text.data(),
          fmt::format("this `{}` is not closed: expected `{}` before {}", open.text, closer_of(open), describe(found))};
}

// For the habits of other languages, and for tokens that ran together.
std::string operator_hint(const Token& previous, const Token& token, const Token& next) {
  const std::string_view text = token.text;
  if (text == "<=") return "Less than or equal is written =<.";
  if (text == "<>" || (text == "!" && next.text == "=")) return "Not equal is written \\=.";
  if (text == "and" || text == "AND" || text == "&&" || text == "&") return "Goals are joined by a comma.";
  if (text == "or" || text == "OR") return "Alternatives are joined by a semicolon.";
  if (text == ".") return "A full stop needs a space or a line end after it.";
  if (token.kind == Kind::Name && text.size() > 1 && (text.ends_with('-') || text.ends_with("\\+"))) {
    const size_t split = text.size() - (text.ends_with('-') ? 1 : 2);
    return fmt::format("Put a space between `{}` and `{}`.", text.substr(0, split), text.substr(split));
  }
  if (token.is('(') && previous.kind == Kind::Variable) {
    return fmt::format("{} is a variable: the name of a predicate starts with a small letter or is quoted.",
                       previous.text);
  }
  if (token.is('(') && previous.is_name()) return "No space may come between a name and its `(`.";
  if (previous.text == "not") return "Write \\+ Goal or not(Goal).";
  if (previous.kind == Kind::QuotedName && !token.after_layout) return "A quote inside quotes is written twice: ''.";
  return {};
}

}  // namespace

Mistake expected_term(const Sentence& sentence, size_t index, const Token* open) {
  const Token& token = sentence.tokens[index];
  if (token.kind == Kind::Mistake) return sentence.first_mistake;
  if (index == 0) return {token.text.data(), "expected a term, found " + describe(token)};
  const Token& previous = sentence.tokens[index - 1];
  if (open != nullptr && is_last(token)) return unclosed(*open, token);
  Mistake result{token.kind == Kind::EndOfText ? end_of(previous) : token.text.data(),
                 fmt::format("expected a term after {}, found {}", describe(previous), describe(token))};
  if (previous.is(',')) result.hint = "Remove the comma, or add what should follow it.";
  if (previous.is('(') && token.is(')')) result.hint = "A name without arguments takes no brackets.";
  return result;
}

Mistake expected_operator(const Sentence& sentence, size_t index, const Token* open) {
  const Token& token = sentence.tokens[index];
  const Token& previous = sentence.tokens[index - 1];
  if (token.kind == Kind::Mistake) return sentence.first_mistake;
  if (open != nullptr && (is_last(token) || (is_closer(token) && !token.is(closer_of(*open))))) {
    return unclosed(*open, token);
  }
  if (is_closer(token)) return {token.text.data(), fmt::format("this `{}` closes nothing", token.text)};
  if (token.kind == Kind::EndOfText) return {end_of(previous), "expected a full stop at the end of the clause"};
  if (open != nullptr && (token.is(',') || token.is('|'))) {
    return {token.text.data(), "expected `]` after the tail of the list, found " + describe(token)};
  }
  const std::string ending = open == nullptr ? "a full stop" : fmt::format("`{}`", closer_of(*open));
  Mistake result{token.text.data(),
                 fmt::format("expected an operator, a comma or {} before {}", ending, describe(token)),
                 operator_hint(previous, token, sentence.tokens[index + 1])};
  if (starts_line(previous, token)) {
    result.place = end_of(previous);
    result.hint = fmt::format("Is {} or a comma missing at the end of this line?", ending);
  }
  return result;
}

Mistake priority_clash(const Token& op) {
  return {op.text.data(), fmt::format("operator priority clash at `{}`", op.text),
          op.value == ":-"_atom ? "Does the clause before this one end in a full stop?"
                                : "Add brackets to show what belongs together, or a comma between two tests."};
}

const Token* runaway_quote(const Sentence& sentence, size_t index) {
  for (size_t i = index; i-- > 0;) {
    const Token& token = sentence.tokens[i];
    const size_t line_end = token.text.find('\n');
    if (token.kind == Kind::Number || line_end == std::string_view::npos || token.text[line_end - 1] == '\\') continue;
    const Token& failed = sentence.tokens[index];
    const bool ends_like_code = token.text[line_end - 1] == '.' || token.text[line_end - 1] == ',';
    if (i + 1 == index || (ends_like_code && failed.kind == Kind::Mistake)) return &token;
  }
  return nullptr;
}

}  // namespace dbcall
