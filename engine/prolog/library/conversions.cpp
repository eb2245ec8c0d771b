// Conversions between atoms, numbers, terms and lists of characters. A string is an atom.

#include "engine/prolog/library/registry.hpp"
#include "engine/prolog/library/term_text.hpp"
#include "engine/prolog/library/text.hpp"
#include "frontend/syntax/reader.hpp"

namespace dbcall::prolog {
namespace {

using enum Text::Accepts;

template <Text::Accepts kAccepts>
bool text_length(Context& c, Arguments a) {
  const Text text(c, a[0], kAccepts);
  if (!a[1].is_variable()) c.integer_of(a[1]);
  return c.unify(a[1], Cell::integer(static_cast<int64_t>(count_characters(text.view()))));
}

// Text in double quotes is an atom, and serves where a list of its characters is expected.
bool unify_listed(Context& c, Cell list, std::string_view text, Listing listing) {
  return list.is_text() ? unify_text(c, list, text) : c.unify(list, list_of_text(c, text, listing));
}

template <Listing kListing, Text::Accepts kAccepts>
bool text_to_list(Context& c, Arguments a) {
  if (a[0].is_variable()) return c.unify(a[0], c.atom(Text(c, a[1], AtomicOrList).view()));
  return unify_listed(c, a[1], Text(c, a[0], kAccepts).view(), kListing);
}

template <Listing kListing>
bool number_to_list(Context& c, Arguments a) {
  if (!a[0].is_variable() && !a[0].is_number()) c.type_error("number", a[0]);
  if (a[0].is_number() && !c.is_ground(a[1])) return unify_listed(c, a[1], Text(c, a[0]).view(), kListing);
  const Text text(c, a[1], AtomicOrList);
  const std::string_view digits = without_outer_space(text.view());
  const std::optional<Value> number = read_number(c, digits);
  if (!number || !text.view().ends_with(digits)) c.syntax_error("illegal_number");
  return c.unify(a[0], *number);
}

bool char_code(Context& c, Arguments a) {
  if (a[0].is_variable()) {
    c.integer_of(a[1]);
    return c.unify(a[0], character_cell(c, character_of(c, a[1]), Listing::Chars));
  }
  if (!a[0].is_text()) c.type_error("character", a[0]);
  return c.unify(a[1], Cell::integer(character_of(c, a[0])));
}

bool unify_digits(Context& c, Cell text, Cell number) {
  if (!number.is_number()) c.type_error("number", number);
  return unify_text(c, text, Text(c, number).view());
}

bool atom_number(Context& c, Arguments a) {
  if (a[0].is_variable()) return unify_digits(c, a[0], a[1]);
  if (a[0].is_null()) return false;
  const std::optional<Value> number = read_number(c, c.atom_of(a[0]));
  return number && c.unify(a[1], *number);
}

bool number_string(Context& c, Arguments a) {
  if (a[1].is_variable()) return unify_digits(c, a[1], a[0]);
  const std::optional<Value> number = read_number(c, without_outer_space(Text(c, a[1], AtomicOrList).view()));
  return number && c.unify(a[0], *number);
}

bool name(Context& c, Arguments a) {
  if (!a[0].is_variable()) return unify_listed(c, a[1], Text(c, a[0]).view(), Listing::Codes);
  const Text text(c, a[1], AtomicOrList);
  const std::optional<Value> number = read_number(c, text.view());
  return c.unify(a[0], number ? Cell(*number) : c.atom(text.view()));
}

bool text_to_string(Context& c, Arguments a) { return unify_text(c, a[1], Text(c, a[0], AtomicOrList).view()); }

bool same_text(Context& c, Arguments a) {
  return a[0].is_variable() ? unify_text(c, a[0], Text(c, a[1], AtomicOrList).view()) : text_to_string(c, a);
}

struct Parsed {
  Cell term;
  Cell bindings;
};

Parsed parse(Context& c, Cell source) {
  const Text text(c, source, AtomicOrList);
  if (without_outer_space(text.view()).empty()) return {"end_of_file"_atom, Value::empty_list()};
  TermArena arena;
  ReadTerm read;
  try {
    read = Reader(text.view(), kNowhere, c.symbols(), c.operators(), arena).only();
  } catch (const Failure& failure) {
    constexpr std::string_view kPrefix = "syntax error: ";
    const std::string_view message = failure.problem().message;
    c.syntax_error(message.substr(message.starts_with(kPrefix) ? kPrefix.size() : 0));
  }
  std::vector<Cell> variables;
  const Cell term = c.from_term(read.term, variables);
  std::vector<Cell> bindings;
  for (size_t i = 0; i < read.variable_names.size(); ++i) {
    const std::string_view variable = read.variable_names[i];
    if (variable != "_") bindings.push_back(c.make("="_atom, {c.atom(variable), variables[i]}));
  }
  return {term, c.list(bindings)};
}

bool term_to_atom(Context& c, Arguments a) {
  if (a[1].is_variable()) return c.unify(a[1], c.atom(term_text(c, a[0], Style::Quoted)));
  return c.unify(a[0], parse(c, a[1]).term);
}

bool atom_to_term(Context& c, Arguments a) {
  const Parsed parsed = parse(c, a[0]);
  return c.unify(a[1], parsed.term) && c.unify(a[2], parsed.bindings);
}

constexpr Builtin kBuiltins[] = {
    {"atom_length", 2, text_length<Atomic>, kIso},
    {"string_length", 2, text_length<AtomicOrList>},
    {"atom_chars", 2, text_to_list<Listing::Chars, Atomic>, kIso},
    {"atom_codes", 2, text_to_list<Listing::Codes, Atomic>, kIso},
    {"string_chars", 2, text_to_list<Listing::Chars, AtomicOrList>},
    {"string_codes", 2, text_to_list<Listing::Codes, AtomicOrList>},
    {"number_chars", 2, number_to_list<Listing::Chars>, kIso},
    {"number_codes", 2, number_to_list<Listing::Codes>, kIso},
    {"char_code", 2, char_code, kIso},
    {"atom_number", 2, atom_number},
    {"number_string", 2, number_string},
    {"name", 2, name},
    {"text_to_string", 2, text_to_string},
    {"atom_string", 2, same_text},
    {"string_to_atom", 2, same_text},
    {"term_to_atom", 2, term_to_atom},
    {"term_string", 2, term_to_atom},
    {"atom_to_term", 3, atom_to_term},
};

}  // namespace

std::span<const Builtin> conversion_builtins() { return kBuiltins; }

}  // namespace dbcall::prolog
