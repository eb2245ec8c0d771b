// Joining texts, and taking them apart.

#include <algorithm>

#include "engine/prolog/library/registry.hpp"
#include "engine/prolog/library/text.hpp"
#include "frontend/syntax/characters.hpp"

namespace dbcall::prolog {
namespace {

using enum Text::Accepts;

constexpr size_t kNone = std::string_view::npos;

void append_text(Context& c, std::string& out, std::string_view text) {
  if (out.size() + text.size() > out.capacity()) c.require_memory(2 * (out.size() + text.size()));
  out += text;
}

// At most one of the two parts is unbound.
bool atom_concat(Context& c, Arguments a) {
  if (!a[0].is_variable() && !a[1].is_variable()) {
    std::string whole(Text(c, a[0]).view());
    append_text(c, whole, Text(c, a[1]).view());
    return unify_text(c, a[2], whole);
  }
  const Text text(c, a[2]);
  const Text known(c, a[0].is_variable() ? a[1] : a[0]);
  const std::string_view whole = text.view();
  const std::string_view part = known.view();
  if (a[1].is_variable()) return whole.starts_with(part) && unify_text(c, a[1], whole.substr(part.size()));
  return whole.ends_with(part) && unify_text(c, a[0], whole.substr(0, whole.size() - part.size()));
}

std::string joined(Context& c, Cell list, std::string_view separator) {
  std::string whole;
  std::string_view before;
  for (const Cell item : c.items_of(list)) {
    append_text(c, whole, std::exchange(before, separator));
    append_text(c, whole, Text(c, item).view());
  }
  return whole;
}

bool atomic_list_concat(Context& c, Arguments a) { return unify_text(c, a[1], joined(c, a[0], "")); }

bool join_or_split(Context& c, Arguments a) {
  const Text separator(c, a[1]);
  if (a[2].is_variable() || c.is_ground(a[0])) return unify_text(c, a[2], joined(c, a[0], separator.view()));
  if (separator.view().empty()) c.domain_error("non_empty_atom", a[1]);
  const Text whole(c, a[2]);
  std::string_view rest = whole.view();
  std::vector<Cell> parts;
  for (size_t at = 0; (at = rest.find(separator.view())) != kNone; rest.remove_prefix(at + separator.view().size())) {
    parts.push_back(c.atom(rest.substr(0, at)));
  }
  parts.push_back(c.atom(rest));
  return c.unify(a[0], c.list(parts));
}

std::optional<int64_t> known_count(Context& c, Cell cell) {
  if (cell.is_variable()) return std::nullopt;
  const int64_t count = c.integer_of(cell);
  if (count < 0) c.domain_error("not_less_than_zero", cell);
  return std::min(count, Value::kMaxSmallInteger);
}

// Before-After for each place where `part` stands; the two add up to `outside`.
Cell places_of(Context& c, std::string_view text, std::string_view part, int64_t outside) {
  std::vector<Cell> places;
  int64_t before = 0;
  size_t counted = 0;
  for (size_t at = text.find(part); at != kNone; at = text.find(part, at + bytes_of_characters(text.substr(at), 1))) {
    c.poll();
    before += static_cast<int64_t>(count_characters(text.substr(counted, at - counted)));
    counted = at;
    places.push_back(c.make("-"_atom, {Cell::integer(before), Cell::integer(outside - before)}));
    if (at == text.size()) break;
  }
  return c.list(places);
}

// Does what it can of sub_atom/5, and says in its last argument what is left to search.
bool sub_atom(Context& c, Arguments a) {
  const Text whole(c, a[0]);
  std::string_view text = whole.view();
  const auto size = static_cast<int64_t>(count_characters(text));
  std::optional<int64_t> before = known_count(c, a[1]);
  std::optional<int64_t> length = known_count(c, a[2]);
  const std::optional<int64_t> after = known_count(c, a[3]);
  if (!a[4].is_variable()) {
    const Text part(c, a[4]);
    length = count_characters(part.view());
    if (!c.unify(a[2], Cell::integer(*length))) return false;
    if (!before && !after) return c.unify(a[5], c.make("found", {places_of(c, text, part.view(), size - *length)}));
  }
  const int64_t left = size - before.value_or(0) - length.value_or(0) - after.value_or(0);
  if (left < 0) return false;
  if (before ? !length && !after : !length || !after) {
    return c.unify(a[5], c.make(before ? "lengths" : "starts", {Cell::integer(left)}));
  }
  const int64_t start = before.value_or(left);
  const int64_t count = length.value_or(left);
  const bool is_ascii = size == std::ssize(text);
  text.remove_prefix(is_ascii ? start : bytes_of_characters(text, start));
  return c.unify(a[1], Cell::integer(start)) && c.unify(a[2], Cell::integer(count)) &&
         c.unify(a[3], Cell::integer(size - start - count)) &&
         unify_text(c, a[4], text.substr(0, is_ascii ? count : bytes_of_characters(text, count))) &&
         c.unify(a[5], c.atom("done"));
}

bool string_code(Context& c, Arguments a) {
  const size_t index = c.natural_of(a[0]);
  const Text text(c, a[1], AtomicOrList);
  if (index == 0) return false;
  std::string_view rest = text.view().substr(bytes_of_characters(text.view(), index - 1));
  return !rest.empty() && c.unify(a[2], Cell::integer(take_character(rest)));
}

std::u32string decoded(Context& c, Cell cell) {
  const Text text(c, cell, AtomicOrList);
  c.require_memory(text.view().size() * sizeof(char32_t));
  std::u32string codes;
  for (std::string_view rest = text.view(); !rest.empty();) codes += take_character(rest);
  return codes;
}

std::u32string_view stripped(std::u32string_view text, std::u32string_view pad) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(pad)));
  return text.substr(0, text.find_last_not_of(pad) + 1);
}

bool split_string(Context& c, Arguments a) {
  const std::u32string whole = decoded(c, a[0]);
  const std::u32string separators = decoded(c, a[1]);
  const std::u32string pad = decoded(c, a[2]);
  const bool runs_count_once = separators.find_first_not_of(pad) == kNone;
  std::vector<Cell> fields;
  for (std::u32string_view rest = stripped(whole, pad);;) {
    if (runs_count_once) rest = stripped(rest, pad);
    const size_t end = rest.find_first_of(separators);
    std::string field;
    for (const char32_t code : stripped(rest.substr(0, end), pad)) append_character(field, code);
    fields.push_back(c.atom(field));
    if (end == kNone) return c.unify(a[3], c.list(fields));
    rest.remove_prefix(end + 1);
  }
}

bool normalize_space(Context& c, Arguments a) {
  std::string normal;
  bool in_gap = false;
  for (const char32_t code : decoded(c, a[0])) {
    const bool after_gap = std::exchange(in_gap, is_layout(code));
    if (in_gap) continue;
    if (after_gap && !normal.empty()) normal += ' ';
    append_character(normal, code);
  }
  return c.unify(a[1], c.atom(normal));
}

constexpr Builtin kBuiltins[] = {
    {"$atom_concat", 3, atom_concat},         {"atomic_list_concat", 2, atomic_list_concat},
    {"atomic_list_concat", 3, join_or_split}, {"$sub_atom", 6, sub_atom},
    {"string_code", 3, string_code},          {"split_string", 4, split_string},
    {"$normalize_space", 2, normalize_space},
};

}  // namespace

std::span<const Builtin> substring_builtins() { return kBuiltins; }

}  // namespace dbcall::prolog
