#include "backends/commit/lookup.hpp"

#include "backends/cached_source.hpp"

namespace dbcall::commit {
namespace {

constexpr const char* kPlaces = R"sql(
SELECT n.nspname::text, CASE WHEN c.oid IS NULL THEN 0 WHEN has_table_privilege(c.oid, 'SELECT') THEN 1 ELSE 2 END
FROM pg_catalog.pg_namespace n LEFT JOIN pg_catalog.pg_class c ON c.relnamespace = n.oid AND c.relname = $2::text::name
WHERE n.nspname = ANY (CASE WHEN $1::text = '' THEN current_schemas(false) ELSE ARRAY[$1::text::name] END))sql";

}  // namespace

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

std::string in_schema(const std::string& schema, std::string_view table) {
  return (schema.empty() ? "" : quote_name(schema) + ".") + std::string(table);
}

std::vector<TablePlace> places_of_table(const char* table, Source& source, const std::string& schema,
                                        Symbols& symbols) {
  const Relation rows =
      source.dialect() == DialectKind::Postgres
          ? look_up(source, symbols, kPlaces, 2, {schema, table})
          : look_up(source, symbols, "SELECT '', count(*) FROM sqlite_master WHERE name = ?1 AND type = 'table'", 2,
                    {table});
  std::vector<TablePlace> places;
  places.reserve(rows.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    places.push_back({text_of(rows[i][0], symbols), static_cast<TablePlace::Holds>(rows[i][1].as_small_integer())});
  }
  return places;
}

}  // namespace dbcall::commit
