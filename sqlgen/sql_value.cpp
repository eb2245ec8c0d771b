#include "sqlgen/sql_value.hpp"

#include <algorithm>

namespace dbcall {
namespace {

// SQLite nests a chain of ANDs one level for each, and allows 1000 levels.
std::string balanced(std::span<const std::string> parts, std::string_view separator) {
  constexpr size_t kLongestChain = 50;
  if (parts.size() <= kLongestChain) return joined(parts, separator);
  std::vector<std::string> chains;
  for (size_t first = 0; first < parts.size(); first += kLongestChain) {
    chains.push_back("(" + joined(parts.subspan(first, std::min(kLongestChain, parts.size() - first)), separator) +
                     ")");
  }
  return balanced(chains, separator);
}

}  // namespace

SqlValue SqlValue::as(std::string expression) const {
  SqlValue other = *this;
  other.text = std::move(expression);
  other.stored.clear();
  other.constant.reset();
  return other;
}

std::string all_hold(std::vector<std::string> conditions) {
  std::erase(conditions, kAlways);
  if (std::ranges::count(conditions, kNever) > 0) return kNever;
  return conditions.empty() ? kAlways : balanced(conditions, " AND ");
}

std::string any_holds(std::vector<std::string> conditions) {
  std::erase(conditions, kNever);
  if (std::ranges::count(conditions, kAlways) > 0) return kAlways;
  if (conditions.size() <= 1) return conditions.empty() ? kNever : conditions[0];
  return "(" + balanced(conditions, " OR ") + ")";
}

std::string is_null(const SqlValue& value) {
  if (!value.kinds.null) return kNever;
  return value.kinds.only_null() ? kAlways : (value.stored.empty() ? value.text : value.stored) + " IS NULL";
}

std::string is_not_null(const SqlValue& value) {
  if (!value.kinds.null) return kAlways;
  return value.kinds.only_null() ? kNever : (value.stored.empty() ? value.text : value.stored) + " IS NOT NULL";
}

std::string indented(std::string_view query) {
  if (query.find('\n') == std::string_view::npos) return std::string(query);
  std::string out = "\n  ";
  char open_quote = 0;
  for (const char c : query) {
    if (c == '"' || c == '\'') open_quote = open_quote == c ? '\0' : open_quote == 0 ? c : open_quote;
    out += c;
    if (c == '\n' && open_quote == 0) out += "  ";
  }
  return out;
}

}  // namespace dbcall
