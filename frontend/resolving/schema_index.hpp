#pragma once

#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "core/schema.hpp"
#include "core/symbols.hpp"
#include "core/term.hpp"

namespace dbcall {

// Names that match exactly, or else ignoring case, spaces and underscores.
class NameIndex {
 public:
  explicit NameIndex(std::vector<std::string> names);

  // The one exact match, or else every loose match.
  std::span<const size_t> find(std::string_view name) const;
  const std::string& name(size_t index) const { return names_[index]; }
  size_t size() const { return names_.size(); }
  // As a rule would write it, without quotes.
  std::string spelling(size_t index) const;
  std::vector<std::string> spellings() const;

 private:
  std::vector<std::string> names_;
  std::unordered_map<std::string, std::vector<size_t>> by_loose_name_;
};

// The names of tables and columns, indexed when first asked for.
class SchemaIndex {
 public:
  const NameIndex& tables(Catalog& catalog);
  const NameIndex& columns(const TableRef& table);

 private:
  std::unordered_map<const Catalog*, NameIndex> tables_;
  std::unordered_map<TableRef, NameIndex> columns_;
};

bool match_loosely(std::string_view left, std::string_view right);
// A table's or a column's name as a rule would write it, unquoted: InvoiceLine is invoice_line. The name itself
// where that spelling would not find it among `siblings`.
std::string rule_name(const std::string& name, const std::vector<std::string>& siblings);

// A column may be called null.
std::string_view column_text(Term name, const Symbols& symbols);

}  // namespace dbcall
