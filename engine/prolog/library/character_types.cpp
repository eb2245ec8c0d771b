// Classes and cases of characters. They follow Unicode, never the locale.

#include <boost/spirit/home/support/char_encoding/unicode/query.hpp>

#include "core/text.hpp"
#include "engine/prolog/library/registry.hpp"
#include "engine/prolog/library/text.hpp"
#include "frontend/syntax/characters.hpp"

namespace dbcall::prolog {
namespace {

namespace ucd = boost::spirit::ucd;

constexpr char32_t kLastCode = 0x10FFFF;

char32_t upper_case(char32_t code) { return ucd::to_uppercase(code); }
bool is_alpha(char32_t code) { return ucd::is_alphabetic(code); }
bool is_alnum(char32_t code) { return ucd::is_alphanumeric(code); }
bool is_upper(char32_t code) { return ucd::is_uppercase(code); }
bool is_lower(char32_t code) { return ucd::is_lowercase(code); }
bool is_graph(char32_t code) { return ucd::is_graph(code); }
bool is_hex_digit(char32_t code) { return code < 0x80 && ucd::is_hex_digit(code); }
bool is_any(char32_t /*code*/) { return true; }
char32_t weight(char32_t code) { return is_digit(code) ? code - '0' : lower_case(code) - 'a' + 10; }
char32_t itself(char32_t code) { return code; }

template <char32_t... kCodes>
bool is_one_of(char32_t code) {
  return ((code == kCodes) || ...);
}

struct CharacterType {
  std::string_view name;
  bool (*includes)(char32_t);
  char32_t (*argument)(char32_t) = nullptr;
  bool argument_is_number = false;
  // For a change of case: the character, given the argument.
  char32_t (*inverse)(char32_t) = nullptr;
};

constexpr CharacterType kTypes[] = {
    {"alnum", is_alnum},
    {"alpha", is_alpha},
    {"csym", [](char32_t code) { return code == '_' || is_alnum(code); }},
    {"csymf", [](char32_t code) { return code == '_' || is_alpha(code); }},
    {"prolog_var_start", starts_variable},
    {"prolog_atom_start", starts_atom},
    {"prolog_identifier_continue", continues_name},
    {"prolog_symbol", is_symbol},
    {"ascii", [](char32_t code) { return code < 0x80; }},
    {"white", is_one_of<' ', '\t'>},
    {"cntrl", [](char32_t code) { return ucd::is_control(code); }},
    {"digit", is_digit},
    {"xdigit", is_hex_digit},
    {"space", is_layout},
    {"print", is_printable},
    {"graph", is_graph},
    {"upper", is_upper},
    {"lower", is_lower},
    {"punct", [](char32_t code) { return is_graph(code) && !is_alnum(code); }},
    {"end_of_line", is_one_of<'\n', '\r'>},
    {"newline", is_one_of<'\n'>},
    {"period", is_one_of<'.', '?', '!'>},
    {"quote", is_one_of<'\'', '"', '`'>},
    {"paren", is_one_of<'(', ')', '[', ']', '{', '}'>},
    {"code", is_any, itself, true},
    {"digit", is_digit, weight, true},
    {"xdigit", is_hex_digit, weight, true},
    {"upper", is_upper, lower_case, false, upper_case},
    {"lower", is_lower, upper_case, false, lower_case},
    {"to_lower", is_any, upper_case, false, lower_case},
    {"to_upper", is_any, lower_case, false, upper_case},
};

const CharacterType& type_of(Context& c, Cell type) {
  if (type.is_callable()) {
    const std::string_view name = c.symbols().text(type.name());
    for (const CharacterType& known : kTypes) {
      if (known.name == name && type.arity() == (known.argument != nullptr ? 1 : 0)) return known;
    }
  }
  c.domain_error("char_type", type);
}

Listing listing_of(Context& c, Cell kind) { return c.atom_of(kind) == "code" ? Listing::Codes : Listing::Chars; }

bool has_type(Context& c, char32_t code, const CharacterType& type, Cell written, Listing listing) {
  if (!type.includes(code)) return false;
  if (type.argument == nullptr) return true;
  if (type.argument_is_number) return c.unify(written[0], Cell::integer(type.argument(code)));
  if (written[0].is_variable()) return c.unify(written[0], character_cell(c, type.argument(code), listing));
  const char32_t other = character_of(c, written[0]);
  return other == type.argument(code) || (type.includes == is_any && code == type.inverse(other));
}

bool character_type(Context& c, Arguments a) {
  return has_type(c, character_of(c, a[0]), type_of(c, a[1]), a[1], listing_of(c, a[2]));
}

// Candidates, which the caller tests one by one.
bool characters_of_type(Context& c, Arguments a) {
  const CharacterType& type = type_of(c, a[0]);
  const Listing listing = listing_of(c, a[1]);
  std::vector<Cell> found;
  if (type.inverse != nullptr && !a[0][0].is_variable()) {
    found.push_back(character_cell(c, type.inverse(character_of(c, a[0][0])), listing));
  } else if (type.argument == itself && !a[0][0].is_variable()) {
    found.push_back(character_cell(c, character_of(c, a[0][0]), listing));
  } else {
    const char32_t last = type.includes == is_digit || type.includes == is_hex_digit ? 'f' : kLastCode;
    for (char32_t code = 0; code <= last; ++code) {
      if (!is_code_point(code) || !type.includes(code)) continue;
      if (type.argument_is_number && !c.can_unify(a[0][0], Cell::integer(type.argument(code)))) continue;
      found.push_back(character_cell(c, code, listing));
    }
  }
  return c.unify(a[2], c.list(found));
}

bool character_types(Context& c, Arguments a) {
  std::vector<Cell> types;
  for (const CharacterType& type : kTypes) {
    types.push_back(type.argument != nullptr ? c.make(type.name, {c.variable()}) : c.atom(type.name));
  }
  return c.unify(a[0], c.list(types));
}

template <char32_t (*kChange)(char32_t), Text::Accepts kAccepts>
bool change_case(Context& c, Arguments a) {
  const Text text(c, a[0], kAccepts);
  std::string changed;
  for (std::string_view rest = text.view(); !rest.empty();) append_character(changed, kChange(take_character(rest)));
  return unify_text(c, a[1], changed);
}

constexpr Builtin kBuiltins[] = {
    {"$character_type", 3, character_type},
    {"$characters_of_type", 3, characters_of_type},
    {"$character_types", 1, character_types},
    {"upcase_atom", 2, change_case<upper_case, Text::Accepts::Atomic>},
    {"downcase_atom", 2, change_case<lower_case, Text::Accepts::Atomic>},
    {"string_upper", 2, change_case<upper_case, Text::Accepts::AtomicOrList>},
    {"string_lower", 2, change_case<lower_case, Text::Accepts::AtomicOrList>},
};

}  // namespace

std::span<const Builtin> character_builtins() { return kBuiltins; }

}  // namespace dbcall::prolog
