#include "backends/commit/lookup.hpp"

namespace dbcall::commit {

Relation look_up(Source& source, Symbols& symbols, std::string sql, size_t width,
                 const std::vector<std::string>& texts) {
  Statement statement{std::move(sql), {}, width, true};
  for (const std::string& text : texts) statement.parameters.emplace_back(symbols.atom(text));
  Relation rows(width);
  const auto cursor = source.open(statement);
  for (bool more = true; more;) more = cursor->fetch(rows, SIZE_MAX);
  return rows;
}

std::string text_of(Value cell, const Symbols& symbols) {
  if (cell.is_null()) return {};
  return cell.is_text() ? std::string(symbols.text(cell)) : number_text(cell, symbols);
}

}  // namespace dbcall::commit
