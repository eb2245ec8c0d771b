#include "frontend/syntax/lexer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/spirit/home/x3.hpp>

#include "core/diagnostics.hpp"
#include "core/labels.hpp"
#include "core/text.hpp"
#include "frontend/syntax/characters.hpp"

namespace dbcall {
namespace {

namespace x3 = boost::spirit::x3;
using Kind = Token::Kind;

// Matches one UTF-8 character of a class.
template <bool (*InClass)(char32_t)>
struct OneOf : x3::parser<OneOf<InClass>> {
  using attribute_type = x3::unused_type;
  static constexpr bool has_attribute = false;

  template <typename... Unused>
  bool parse(const char*& at, const char* end, const Unused&... /*contexts and attribute*/) const {
    if (at == end) return false;
    const auto byte = static_cast<uint8_t>(*at);
    const Character next = byte < 0x80 ? Character{byte, 1} : first_character({at, end});
    if (next.size == 0 || !InClass(next.code)) return false;
    at += next.size;
    return true;
  }
};

constexpr unsigned digit_value(char32_t c) {
  if (c >= '0' && c <= '9') return c - '0';
  if (c >= 'a' && c <= 'z') return c - 'a' + 10;
  if (c >= 'A' && c <= 'Z') return c - 'A' + 10;
  return 36;
}
constexpr bool is_punctuation(char32_t c) {
  return std::u32string_view(U"()[]{},|").find(c) != std::u32string_view::npos;
}
constexpr bool is_plain(char32_t c) { return c != '\'' && c != '"' && c != '`' && c != '\\'; }

namespace grammar {
using x3::lit;
constexpr auto any_byte = x3::omit[x3::standard::char_];
constexpr OneOf<is_layout> blank;
constexpr OneOf<is_digit> digit;
constexpr OneOf<continues_name> name_part;

constexpr auto line_comment = lit('%') >> *(any_byte - '\n');
constexpr auto block_comment = lit("/*") >> *(any_byte - "*/") >> "*/";
constexpr auto layout = +(blank | line_comment | block_comment);
constexpr auto full_stop = lit('.') >> &(blank | '%' | x3::eoi);

constexpr auto word = OneOf<starts_atom>{} >> *name_part;
constexpr auto name = word | +OneOf<is_symbol>{} | '!' | ';';
constexpr auto variable = OneOf<starts_variable>{} >> *name_part;

// A space groups only thousands, so that a comma missing from [1 2] is noticed.
constexpr auto digit_group = (lit('_') >> *blank >> +digit) | (lit(' ') >> digit >> digit >> digit >> !digit);
constexpr auto fraction = lit('.') >> +digit;
constexpr auto exponent = (lit('e') | 'E') >> -(lit('+') | '-') >> +digit;
constexpr auto decimal = +digit >> *digit_group >> -fraction >> -exponent;
constexpr auto infinity = lit("1.0Inf") >> !name_part;
constexpr auto not_a_number = lit("1.5NaN") >> !name_part;
constexpr auto radix = x3::uint_parser<uint32_t, 10, 1, 2>{} >> '\'';

constexpr auto plain_text = *OneOf<is_plain>{};
constexpr auto continuation = (lit('c') >> *blank) | (lit('\n') >> *(blank - '\n'));
constexpr auto hex_escape = lit('x') >> x3::uint_parser<uint32_t, 16>{} >> -lit('\\');
constexpr auto octal_escape = x3::uint_parser<uint32_t, 8>{} >> -lit('\\');
constexpr auto short_unicode = lit('u') >> x3::uint_parser<uint32_t, 16, 4, 4>{};
constexpr auto long_unicode = lit('U') >> x3::uint_parser<uint32_t, 16, 8, 8>{};
}  // namespace grammar

class Lexer {
 public:
  Lexer(std::string_view text, Symbols& symbols)
      : at_(text.data()), end_(text.data() + text.size()), symbols_(symbols) {}

  Sentence run() {
    constexpr size_t kUsualLength = 32;
    sentence_.tokens.reserve(kUsualLength);
    for (;;) {
      Token& token = sentence_.tokens.emplace_back();
      token.after_layout = accept(grammar::layout);
      start_ = at_;
      token.kind = scan(token.value);
      token.text = matched();
      if (token.kind == Kind::FullStop || token.kind == Kind::EndOfText) return std::move(sentence_);
    }
  }

 private:
  template <typename Parser, typename... Attribute>
  bool accept(const Parser& parser, Attribute&... attribute) {
    return x3::parse(at_, end_, parser, attribute...);
  }
  std::string_view matched() const { return {start_, at_}; }

  Kind mistake(const char* place, std::string message, std::string hint = {}) {
    if (sentence_.first_mistake.place == nullptr)
      sentence_.first_mistake = {place, std::move(message), std::move(hint)};
    return Kind::Mistake;
  }

  Kind scan(Value& value) {
    if (at_ == end_) return Kind::EndOfText;
    if (accept(OneOf<is_punctuation>{})) return Kind::Punctuation;
    if (accept(grammar::full_stop)) return Kind::FullStop;
    if (accept(&grammar::digit)) return number(value);
    if (accept(grammar::variable)) return Kind::Variable;
    if (accept(x3::lit("/*"))) {
      at_ = end_;
      return mistake(start_, "this comment is never closed", "End it with */.");
    }
    if (accept(grammar::name)) {
      value = symbols_.atom(matched());
      return Kind::Name;
    }
    switch (*at_) {
      case '\'': return quoted(value, Kind::QuotedName);
      case '"': return quoted(value, Kind::DoubleQuoted);
      case '`': return quoted(value, Kind::BackQuoted);
      default: return stray_character();
    }
  }

  Kind stray_character() {
    const char* place = at_;
    const Character next = first_character({at_, end_});
    at_ += std::max<size_t>(next.size, 1);
    if (next.size == 0) {
      return mistake(place, fmt::format("the byte 0x{:02X} is not valid UTF-8", static_cast<uint8_t>(*place)),
                     "Save the file as UTF-8.");
    }
    if (next.code == 0) {
      at_ = end_;
      return mistake(place, "unexpected zero byte", "This looks like UTF-16 or a binary file. Rules are UTF-8 text.");
    }
    const bool is_curly_quote = next.code >= 0x2018 && next.code <= 0x201F;
    return mistake(place, fmt::format("unexpected character U+{:04X}", static_cast<uint32_t>(next.code)),
                   is_curly_quote ? "Use straight quotes: ' or \"." : "");
  }

  Kind number(Value& value) {
    if (accept(x3::lit("0'"))) return character_code(value);
    for (const auto& [prefix, base] : {std::pair{"0x", 16U}, {"0o", 8U}, {"0b", 2U}}) {
      if (accept(x3::lit(prefix)) && at_digit(base)) return digits_in_base(base, value);
      at_ = start_;
    }
    if (uint32_t base = 0; accept(grammar::radix, base) && base >= 2 && base <= 36 && at_digit(base)) {
      return digits_in_base(base, value);
    }
    at_ = start_;
    if (accept(grammar::infinity)) return convert("Infinity", value);
    if (accept(grammar::not_a_number)) return convert("NaN", value);
    accept(grammar::decimal);
    std::string digits(matched());
    std::erase_if(
        digits, [](char c) { return digit_value(c) > 9 && c != '.' && c != 'e' && c != 'E' && c != '+' && c != '-'; });
    return convert(digits, value);
  }

  bool at_digit(unsigned base, ptrdiff_t ahead = 0) const {
    return end_ - at_ > ahead && digit_value(at_[ahead]) < base;
  }

  Kind digits_in_base(unsigned base, Value& value) {
    unsigned __int128 total = 0;
    bool overflow = false;
    for (; at_digit(base) || (at_digit(base, 1) && *at_ == '_'); ++at_) {
      if (*at_ == '_') continue;
      overflow = overflow || __builtin_mul_overflow(total, base, &total) ||
                 __builtin_add_overflow(total, digit_value(*at_), &total);
    }
    if (overflow) return too_long();
    std::string digits;
    for (; total > 0 || digits.empty(); total /= 10) digits.insert(digits.begin(), static_cast<char>('0' + total % 10));
    return convert(digits, value);
  }

  Kind convert(std::string_view digits, Value& value) {
    try {
      const std::optional<Value> parsed = parse_number(digits, symbols_);
      if (!parsed) return too_long();
      value = *parsed;
      return Kind::Number;
    } catch (const ValueError&) {
      return too_long();
    }
  }

  Kind too_long() {
    return mistake(
        start_,
        fmt::format("this number is out of range: an integer has at most {} digits, and any number is below 1.8e308",
                    Number::kDigits),
        "If it is an identifier, put it in quotes.");
  }

  Kind character_code(Value& value) {
    std::optional<char32_t> code;
    if (accept(x3::lit("''") | '\'')) {
      code = '\'';
    } else if (at_ == end_) {
      return mistake(start_, "expected a character after 0'");
    } else {
      code = character();
    }
    if (!code) return Kind::Mistake;
    value = Value::small_integer(*code);
    return Kind::Number;
  }

  // One character of quoted text, or one escape.
  std::optional<char32_t> character() {
    if (*at_ == '\\') return escape();
    const Character next = first_character({at_, end_});
    if (next.size == 0) {
      stray_character();
      return std::nullopt;
    }
    at_ += next.size;
    return next.code;
  }

  std::optional<char32_t> escape() {
    constexpr std::string_view kLetters = "abfnrtves\\'\"`";
    constexpr std::string_view kMeanings = "\a\b\f\n\r\t\v\x1B \\'\"`";
    const char* place = at_++;
    if (const size_t index = at_ == end_ ? std::string_view::npos : kLetters.find(*at_); index < kLetters.size()) {
      ++at_;
      return kMeanings[index];
    }
    uint32_t code = 0;
    if (!accept(grammar::hex_escape | grammar::octal_escape | grammar::short_unicode | grammar::long_unicode, code)) {
      mistake(place, "unknown escape sequence", "For a backslash itself, write \\\\.");
      return std::nullopt;
    }
    if (is_code_point(code)) return code;
    mistake(place, "this escape sequence names no Unicode character");
    return std::nullopt;
  }

  Kind quoted(Value& value, Kind kind) {
    const char quote = *at_++;
    std::string text;
    for (;;) {
      const char* run = at_;
      accept(grammar::plain_text);
      text.append(run, at_);
      if (at_ == end_) {
        at_ = std::find(start_, end_, '\n');
        return mistake(start_, "this quote is never closed", fmt::format("End the text with {}.", quote));
      }
      if (accept(x3::lit(quote) >> quote)) {
        text += quote;
      } else if (accept(x3::lit(quote))) {
        if (split_label(text))
          return mistake(start_, "text cannot start with U+FDD0 U+10FFFE and hold that pair twice");
        value = symbols_.atom(text);
        return kind;
      } else if (!accept('\\' >> grammar::continuation)) {
        const std::optional<char32_t> code = character();
        if (code) append_character(text, *code);
        if (!code) kind = Kind::Mistake;
      }
    }
  }

  const char* at_;
  const char* end_;
  const char* start_ = nullptr;  // of the current token
  Symbols& symbols_;
  Sentence sentence_;
};

}  // namespace

Sentence scan_sentence(std::string_view text, Symbols& symbols) { return Lexer(text, symbols).run(); }

}  // namespace dbcall
