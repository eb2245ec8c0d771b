#include <algorithm>
#include <map>

#include "backends/cached_source.hpp"
#include "backends/commit/lookup.hpp"
#include "backends/commit/redo.hpp"
#include "backends/commit/replaced_rows.hpp"
#include "backends/commit/words.hpp"

namespace dbcall::commit {
namespace {

// The columns that may be filled differently the next time: keys, and those whose default is no constant.
constexpr const char* kChangingInSqlite = R"sql(
SELECT name FROM pragma_table_xinfo(?1)
WHERE hidden = 0 AND (pk > 0 OR dflt_value LIKE '%(%' OR dflt_value LIKE '%current%'))sql";

constexpr const char* kChangingInPostgres = R"sql(
SELECT attname::text FROM pg_catalog.pg_attribute
LEFT JOIN pg_catalog.pg_attrdef ON adrelid = attrelid AND adnum = attnum
WHERE attrelid = to_regclass($1::text) AND attnum > 0 AND attgenerated = '' AND (
  attidentity <> '' OR adbin::text NOT LIKE '{CONST%'
  OR adbin IS NULL AND (SELECT typdefaultbin::text NOT LIKE '{CONST%' FROM pg_catalog.pg_type WHERE oid = atttypid)
  OR EXISTS (SELECT FROM pg_catalog.pg_index WHERE indrelid = attrelid AND indisprimary AND attnum = ANY (indkey))))sql";

const char* keyword_of(UpdateBatch::Kind kind) {
  if (kind == UpdateBatch::Kind::Insert) return "insert";
  return kind == UpdateBatch::Kind::Delete ? "delete" : "modify";
}

class ShareWriter {
 public:
  ShareWriter(WordWriter& words, Source& source, Symbols& symbols)
      : words_(words), source_(source), symbols_(symbols) {}

  void write(const Participant::Step& step) {
    if (step.statement) return write_statement(*step.statement);
    words_.line("updates");
    for (const UpdateBatch& batch : step.updates) write_batch(batch, step);
    for (const TableRef& table : tables_of(step.updates)) {
      const std::vector<size_t> columns = columns_at_stake(step.updates, table);
      if (columns.empty()) continue;
      words_.line("replaced").text(table->schema).text(table->name);
      words_.count(checksum_of_replaced(step.effect, table, columns, symbols_));
      write_names(*table, columns);
    }
  }

 private:
  void write_statement(const Statement& statement) {
    words_.line("execute").text(statement.text);
    for (const auto& parameter : statement.parameters) {
      if (const auto* many = std::get_if<RowsParameter>(&parameter)) {
        words_.line("rows").count(many->rows->width()).count(many->column);
        for (size_t row = 0; row < many->rows->size(); ++row) write_row((*many->rows)[row]);
      } else {
        words_.line("value").value(std::get<Value>(parameter), symbols_);
      }
    }
  }

  void write_batch(const UpdateBatch& batch, const Participant::Step& step) {
    const Table& table = *batch.base.table;
    const RowChanges* changes = changes_to(step.effect, batch.base);
    const bool fills = batch.kind == UpdateBatch::Kind::Insert && changes != nullptr && !table.is_view;
    const std::vector<size_t> filled = fills ? changing_columns(batch) : std::vector<size_t>();
    if (changes == nullptr || filled.empty()) {
      write_heading(batch, batch.new_columns);
      for (size_t row = 0; row < batch.rows.size(); ++row) write_row(batch.rows[row]);
      return;
    }
    // A row that a Modify has changed may look like one that was inserted.
    const size_t first_new = has_batch(step.updates, batch.base, UpdateBatch::Kind::Modify) ? changes->modified : 0;
    const RowIndex inserted(*changes->inserted, batch.columns);
    std::vector<size_t> unknown;
    write_heading(batch, filled);
    for (size_t row = 0; row < batch.rows.size(); ++row) {
      const auto matches = inserted.find(batch.rows[row]);
      const auto match = std::ranges::lower_bound(matches, first_new);
      if (matches.end() - match != 1) {
        unknown.push_back(row);
        continue;
      }
      write_row(batch.rows[row]);
      for (const size_t column : filled) words_.value((*changes->inserted)[*match][column], symbols_);
    }
    if (!unknown.empty()) write_heading(batch, {});
    for (const size_t row : unknown) write_row(batch.rows[row]);
  }

  // Among those that the batch leaves out.
  std::vector<size_t> changing_columns(const UpdateBatch& batch) {
    const Table& table = *batch.base.table;
    if (batch.columns.size() == table.columns.size()) return {};
    auto known = changing_.find(table.name);
    if (known == changing_.end()) {
      Relation names = source_.dialect() == DialectKind::Sqlite
                           ? look_up(source_, symbols_, kChangingInSqlite, 1, {table.name})
                           : look_up(source_, symbols_, kChangingInPostgres, 1, {qualified_name(table)});
      known = changing_.emplace(table.name, std::move(names)).first;
    }
    std::vector<size_t> columns;
    for (size_t column = 0; column < table.columns.size(); ++column) {
      if (std::ranges::binary_search(batch.columns, column)) continue;
      const Value name = symbols_.atom(table.columns[column].name);
      for (size_t row = 0; row < known->second.size(); ++row) {
        if (known->second[row][0] == name) columns.push_back(column);
      }
    }
    return columns;
  }

  void write_heading(const UpdateBatch& batch, const std::vector<size_t>& further) {
    const Table& table = *batch.base.table;
    words_.line(keyword_of(batch.kind)).text(table.schema).text(table.name).count(batch.columns.size());
    write_names(table, batch.columns);
    write_names(table, further);
  }

  void write_names(const Table& table, const std::vector<size_t>& columns) {
    for (const size_t column : columns) words_.text(table.columns[column].name);
  }

  // No cell holds a compound term, so a row with one has matched nothing.
  void write_row(Row row) {
    if (!std::ranges::all_of(row, &Value::is_scalar)) return;
    words_.line("row");
    for (const Value cell : row) words_.value(cell, symbols_);
  }

  WordWriter& words_;
  Source& source_;
  Symbols& symbols_;
  std::map<std::string, Relation> changing_;  // by table
};

}  // namespace

std::string write_redo(std::span<const Participant> participants, Symbols& symbols) {
  WordWriter words;
  for (size_t place = 1; place < participants.size(); ++place) {
    words.line("share").count(place);
    ShareWriter share(words, *participants[place].source, symbols);
    for (const Participant::Step& step : participants[place].steps) share.write(step);
    words.line("end");
  }
  return std::move(words).release();
}

}  // namespace dbcall::commit
