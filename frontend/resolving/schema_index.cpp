#include "frontend/resolving/schema_index.hpp"

#include <algorithm>

#include "frontend/syntax/characters.hpp"

namespace dbcall {
namespace {

// Takes the first character off a name. A byte that is not UTF-8 stands for itself.
char32_t take_character(std::string_view& name) {
  const auto byte = static_cast<uint8_t>(name[0]);
  const Character next = byte < 0x80 ? Character{} : first_character(name);
  name.remove_prefix(std::max<size_t>(next.size, 1));
  return next.size == 0 ? byte : next.code;
}

// Takes the next character that counts in a loose match; 0 at the end.
char32_t take_significant(std::string_view& name) {
  while (!name.empty()) {
    const char32_t code = take_character(name);
    if (code != ' ' && code != '_') return lower_case(code);
  }
  return 0;
}

std::string loose_name(std::string_view name) {
  std::string result;
  while (const char32_t code = take_significant(name)) append_character(result, code);
  return result;
}

// InvoiceLine, HTTPStatus and "Order Details" become invoice_line, http_status and order_details.
std::string snake_case(std::string_view name) {
  std::u32string codes;
  while (!name.empty()) codes += take_character(name);
  const auto is_capital = [](char32_t code) { return lower_case(code) != code; };
  std::string result;
  for (size_t i = 0; i < codes.size(); ++i) {
    if (i > 0 && is_capital(codes[i]) && continues_name(codes[i - 1]) && codes[i - 1] != '_' &&
        (!is_capital(codes[i - 1]) || starts_atom(codes[i + 1]))) {
      result += '_';
    }
    append_character(result, codes[i] == ' ' ? '_' : lower_case(codes[i]));
  }
  return result;
}

}  // namespace

bool match_loosely(std::string_view left, std::string_view right) {
  for (;;) {
    const char32_t code = take_significant(left);
    if (code != take_significant(right)) return false;
    if (code == 0) return true;
  }
}

std::string rule_name(const std::string& name, const std::vector<std::string>& siblings) {
  const auto is_rival = [&](const std::string& other) { return match_loosely(name, other) && other != name; };
  return std::ranges::any_of(siblings, is_rival) ? name : snake_case(name);
}

NameIndex::NameIndex(std::vector<std::string> names) : names_(std::move(names)) {
  for (size_t i = 0; i < names_.size(); ++i) by_loose_name_[loose_name(names_[i])].push_back(i);
}

std::span<const size_t> NameIndex::find(std::string_view name) const {
  const auto found = by_loose_name_.find(loose_name(name));
  if (found == by_loose_name_.end()) return {};
  for (const size_t& index : found->second) {
    if (names_[index] == name) return {&index, 1};
  }
  return found->second;
}

std::string NameIndex::spelling(size_t index) const {
  const std::string& name = names_[index];
  return by_loose_name_.at(loose_name(name)).size() > 1 ? name : snake_case(name);
}

std::vector<std::string> NameIndex::spellings() const {
  std::vector<std::string> result(names_.size());
  for (size_t i = 0; i < names_.size(); ++i) result[i] = spelling(i);
  return result;
}

const NameIndex& SchemaIndex::tables(Catalog& catalog) {
  const auto found = tables_.find(&catalog);
  return found != tables_.end() ? found->second : tables_.emplace(&catalog, catalog.table_names()).first->second;
}

const NameIndex& SchemaIndex::columns(const TableRef& table) {
  if (const auto found = columns_.find(table); found != columns_.end()) return found->second;
  return columns_.emplace(table, table->column_names()).first->second;
}

std::string_view column_text(Term name, const Symbols& symbols) {
  return name.head.is_null() ? "null" : symbols.text(name.head);
}

}  // namespace dbcall
