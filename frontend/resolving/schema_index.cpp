#include "frontend/resolving/schema_index.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "frontend/resolving/resolver.hpp"
#include "frontend/syntax/characters.hpp"
#include "frontend/syntax/writer.hpp"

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
  std::vector<std::string> names(table->columns.size());
  std::ranges::transform(table->columns, names.begin(), &Column::name);
  return columns_.emplace(table, std::move(names)).first->second;
}

std::string written(std::string_view name, Symbols& symbols) { return write_constant(symbols.atom(name), symbols); }

std::string suggestion(std::string_view name, std::span<const std::string> candidates, Symbols& symbols) {
  const std::string nearest = nearest_name(name, candidates);
  return nearest.empty() ? nearest : "Did you mean " + written(nearest, symbols) + "?";
}

std::string name_list(const NameIndex& names, Symbols& symbols) {
  std::string list;
  for (size_t i = 0; i < names.size(); ++i) list += (i == 0 ? "" : ", ") + written(names.spelling(i), symbols);
  return list;
}

bool is_numeric(ColumnType type) {
  return type == ColumnType::Integer || type == ColumnType::Decimal || type == ColumnType::Real ||
         type == ColumnType::LongNumber;
}

std::string_view column_text(Term name, const Symbols& symbols) {
  return name.head.is_null() ? "null" : symbols.text(name.head);
}

size_t column_named(const NameIndex& columns, Term name, const std::string& owner, Symbols& symbols) {
  const std::string_view text = column_text(name, symbols);
  const std::span<const size_t> found = columns.find(text);
  if (found.size() == 1) return found[0];
  if (found.size() > 1) {
    throw Failure(
        fmt::format("{} matches more than one column of {}: {} and {}", written(text, symbols), owner,
                    written(columns.spelling(found[0]), symbols), written(columns.spelling(found[1]), symbols)),
        name.position, "Write the name exactly as the table does.");
  }
  const std::string hint = suggestion(text, columns.spellings(), symbols);
  throw Failure(fmt::format("{} has no column {}", owner, written(text, symbols)), name.position,
                hint.empty() ? fmt::format("Its columns are {}.", name_list(columns, symbols)) : hint);
}

Problem ambiguity(Term goal, std::span<const std::string> tables, bool in_one_source, const Symbols& symbols) {
  std::string list;
  for (const std::string& table : tables)
    list += (list.empty() ? "" : &table == &tables.back() ? " and " : ", ") + table;
  return {fmt::format("{} matches more than one table: {}", write_constant(goal.head, symbols), list), goal.position,
          in_one_source ? "Write the name exactly as the source does." : "Say which with a label."};
}

Problem unknown_source(Term label, std::span<const std::string> sources, Symbols& symbols) {
  const std::string_view name = symbols.text(label.head);
  std::string hint = suggestion(name, sources, symbols);
  if (hint.empty()) hint = fmt::format("Open it with --db {}=SOURCE, or with a source directive.", name);
  return {"there is no source named " + written(name, symbols), label.position, hint};
}

}  // namespace dbcall
