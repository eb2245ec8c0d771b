#include "core/comparison.hpp"

#include <iterator>

#include "core/symbols.hpp"
#include "core/text.hpp"

namespace dbcall {
namespace {

using enum Comparison;

// In the order of the enumeration.
constexpr std::string_view kNames[] = {"==", "\\==", "=:=", "=\\=", "<",   "=<",  ">",
                                       ">=", "@<",   "@=<", "@>",   "@>=", "like"};
static_assert(std::size(kNames) == static_cast<size_t>(Like) + 1);

enum class Rank : uint8_t { Variable, Null, Number, EmptyList, Text, Compound };

Rank rank_of(Value value) {
  if (value.is_number()) return Rank::Number;
  if (value.is_text()) return Rank::Text;
  if (value.is_null()) return Rank::Null;
  if (value.is_compound()) return Rank::Compound;
  return value.is_empty_list() ? Rank::EmptyList : Rank::Variable;
}

// Two compound terms are compared by arity and name alone. UTF-8 bytes sort as their code points do.
int compare_heads(Value left, Value right, const Symbols& symbols) {
  const Rank rank = rank_of(left);
  if (const int order = three_way(rank, rank_of(right))) return order;
  switch (rank) {
    case Rank::Number: return compare_numbers(left, right, symbols);
    case Rank::Text: return three_way(symbols.text(left).compare(symbols.text(right)), 0);
    case Rank::Compound:
      if (const int order = three_way(symbols.arguments(left).size(), symbols.arguments(right).size())) return order;
      return compare_heads(symbols.name(left), symbols.name(right), symbols);
    default: return three_way(left.index(), right.index());
  }
}

size_t after_character(std::string_view text, size_t at) {
  for (++at; at < text.size() && !starts_character(text[at]);) ++at;
  return at;
}

}  // namespace

std::string_view name_of(Comparison comparison) { return kNames[static_cast<size_t>(comparison)]; }

std::optional<Comparison> find_comparison(std::string_view name) {
  for (size_t i = 0; i < std::size(kNames); ++i) {
    if (kNames[i] == name) return static_cast<Comparison>(i);
  }
  return std::nullopt;
}

bool holds(Comparison comparison, Value left, Value right, const Symbols& symbols) {
  if (is_arithmetic(comparison)) {
    if (!(left.is_number() || left.is_text()) || !(right.is_number() || right.is_text())) return false;
    if (left.is_text() != right.is_text()) return comparison == NotEqual;
  }
  switch (comparison) {
    case Same:
    case Equal: return left == right;
    case Different:
    case NotEqual: return left != right;
    case Less:
    case Before: return compare_standard(left, right, symbols) < 0;
    case LessOrEqual:
    case NotAfter: return compare_standard(left, right, symbols) <= 0;
    case Greater:
    case After: return compare_standard(left, right, symbols) > 0;
    case GreaterOrEqual:
    case NotBefore: return compare_standard(left, right, symbols) >= 0;
    case Like: break;
  }
  return left.is_text() && right.is_text() && matches_like(symbols.text(left), symbols.text(right));
}

int compare_standard(Value left, Value right, const Symbols& symbols) {
  if (left.is_small_integer() && right.is_small_integer()) {
    return three_way(left.as_small_integer(), right.as_small_integer());
  }
  // Equal terms are the same word, so the first pair of arguments that differs decides.
  while (left != right) {
    if (const int order = compare_heads(left, right, symbols); order != 0 || !left.is_compound()) return order;
    const std::span<const Value> lefts = symbols.arguments(left);
    const std::span<const Value> rights = symbols.arguments(right);
    size_t i = 0;
    while (i + 1 < lefts.size() && lefts[i] == rights[i]) ++i;
    left = lefts[i];
    right = rights[i];
  }
  return 0;
}

// On a mismatch only the last `%` need take more, so the time is at most the product of the lengths.
bool matches_like(std::string_view text, std::string_view pattern) {
  size_t at = 0;
  size_t next = 0;
  size_t retry_at = 0;
  size_t retry_next = std::string_view::npos;
  while (at < text.size()) {
    if (next < pattern.size()) {
      if (pattern[next] == '%') {
        retry_next = ++next;
        if (next == pattern.size()) return true;
        retry_at = at;
        continue;
      }
      if (pattern[next] == '_') {
        at = after_character(text, at);
        ++next;
        continue;
      }
      if (pattern[next] == '\\' && next + 1 < pattern.size()) ++next;
      if (pattern[next++] == text[at++]) continue;
    }
    if (retry_next == std::string_view::npos) return false;
    at = retry_at = after_character(text, retry_at);
    next = retry_next;
  }
  return pattern.find_first_not_of('%', next) == std::string_view::npos;
}

}  // namespace dbcall
