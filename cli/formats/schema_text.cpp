#include "cli/formats/schema_text.hpp"

#include <algorithm>

#include "cli/console/text.hpp"

namespace dbcall::cli {
namespace {

std::string remarks(const TableDescription::Column& column) {
  std::string text;
  if (column.in_primary_key) {
    text = "primary key";
  } else if (!column.nullable) {
    text = "not null";
  }
  if (!column.references.empty()) text += (text.empty() ? "references " : ", references ") + column.references;
  if (!column.remark.empty()) text += (text.empty() ? "" : ", ") + column.remark;
  return text;
}

void append_predicate(std::string& out, const TableDescription& table) {
  std::string goal = (table.needs_label ? table.source + ':' : "") + table.name;
  for (const TableDescription::Column& column : table.columns) {
    goal += (&column == &table.columns.front() ? "(" : ", ") + column.name;
  }
  if (!table.columns.empty()) goal += ')';
  append_visible(out, goal);
  out += table.is_view ? "  % view\n" : "\n";
  if (!table.remark.empty()) out += "  % " + visible(table.remark) + '\n';
}

void append_columns(std::string& out, const TableDescription& table) {
  size_t name_width = 0;
  size_t type_width = 0;
  for (const TableDescription::Column& column : table.columns) {
    name_width = std::max(name_width, visible_width(column.name));
    type_width = std::max(type_width, visible_width(column.type));
  }
  for (const TableDescription::Column& column : table.columns) {
    out += "  ";
    out.append(name_width + 2 - append_visible(out, column.name), ' ');
    out.append(type_width + 2 - append_visible(out, column.type), ' ');
    append_visible(out, remarks(column));
    out.erase(out.find_last_not_of(' ') + 1);
    out += '\n';
  }
}

}  // namespace

std::string schema_text(const std::vector<TableDescription>& tables) {
  std::string out;
  const std::string* source = nullptr;
  for (const TableDescription& table : tables) {
    if (source != nullptr) out += '\n';
    if (source == nullptr || *source != table.source) out += "% source " + visible(table.source) + "\n\n";
    source = &table.source;
    append_predicate(out, table);
    append_columns(out, table);
  }
  return out;
}

}  // namespace dbcall::cli
