#include "backends/commit/journal.hpp"

#include <fmt/core.h>

#include <random>

#include "backends/cached_source.hpp"
#include "backends/commit/lookup.hpp"
#include "backends/commit/words.hpp"
#include "backends/writer.hpp"

namespace dbcall::commit {
namespace {

constexpr int64_t kFormat = 1;

// A later format may add columns, but keeps these.
constexpr const char* kColumns =
    "(id bigint NOT NULL, place integer NOT NULL, format integer NOT NULL, started bigint NOT NULL, "
    "insist integer NOT NULL, sources text NOT NULL, redo text NOT NULL, PRIMARY KEY (id, place))";

// Records are removed in an order that must outlast a crash of the server, so this also turns synchronous commit on.
constexpr const char* kRights = R"sql(
SELECT c.oid IS NOT NULL,
       coalesce(has_table_privilege(c.oid, 'SELECT') AND has_table_privilege(c.oid, 'INSERT')
                AND has_table_privilege(c.oid, 'DELETE'), has_schema_privilege(n.oid, 'CREATE')),
       current_user::text,
       CASE WHEN current_setting('synchronous_commit') = 'off' THEN set_config('synchronous_commit', 'on', true) END
FROM pg_catalog.pg_namespace n LEFT JOIN pg_catalog.pg_class c ON c.relnamespace = n.oid AND c.relname = 'dbcall_commits'
WHERE n.nspname = $1::text)sql";

std::string parts_text(const std::vector<Part>& parts) {
  WordWriter words;
  for (const Part& part : parts) {
    words.line(part.database.kind == DialectKind::Sqlite ? "sqlite" : "postgresql");
    words.text(part.name).text(part.database.location).text(part.database.stamp).text(part.schema);
  }
  return std::move(words).release();
}

std::vector<Part> read_parts(std::string_view text) {
  std::vector<Part> parts;
  WordReader words(text);
  for (bool is_file = false; (is_file = words.line("sqlite")) || words.line("postgresql");) {
    Part& part = parts.emplace_back();
    part.name = words.text();
    part.database.kind = is_file ? DialectKind::Sqlite : DialectKind::Postgres;
    part.database.location = words.text();
    part.database.stamp = words.text();
    part.schema = words.text();
  }
  words.expect_end();
  return parts;
}

int64_t integer_in(Value cell) {
  if (!cell.is_small_integer()) WordReader::damaged();
  return cell.as_small_integer();
}

std::string key_of(const Record& record) { return fmt::format("id = {} AND place = {}", record.id, record.place); }

}  // namespace

std::string Journal::table() const { return in_schema(schema_, kName); }

std::vector<Record> Journal::records() const {
  const std::string subject = source_subject(source_->name());
  const Relation rows =
      look_up(*source_, *symbols_, "SELECT format, id, place, started, insist, sources FROM " + table(), 6);
  std::vector<Record> records;
  for (size_t i = 0; i < rows.size(); ++i) {
    const Row row = rows[i];
    if (row[0].is_small_integer() && row[0].as_small_integer() > kFormat) {
      throw Failure(
          subject + ": a later version of dbcall has left a transaction in " + table() + ", which may be unfinished",
          kNowhere, "Start that version with --write and the same sources.");
    }
    try {
      records.push_back({integer_in(row[1]), static_cast<size_t>(integer_in(row[2])), integer_in(row[3]),
                         read_parts(text_of(row[5], *symbols_)), integer_in(row[4]) != 0});
      if (integer_in(row[0]) != kFormat || records.back().place >= records.back().parts.size()) WordReader::damaged();
    } catch (const Failure&) {
      throw Failure(subject + ": a row of " + table() + " is damaged, so a transaction may be unfinished", kNowhere,
                    "Compare the sources that the row names, mend them, and delete it.");
    }
  }
  return records;
}

std::string Journal::redo(const Record& record) const {
  const Relation rows = look_up(*source_, *symbols_, "SELECT redo FROM " + table() + " WHERE " + key_of(record), 1);
  if (rows.empty()) WordReader::damaged();
  return text_of(rows[0][0], *symbols_);
}

// As a parameter, the redo would stay among the session's symbols for good.
void Journal::add(const Record& record, std::string_view redo) const {
  make_ready();
  execute(fmt::format(
      "INSERT INTO {} (id, place, format, started, insist, sources, redo) VALUES ({}, {}, {}, {}, {}, {}, {})", table(),
      record.id, record.place, kFormat, record.started, record.insists ? 1 : 0, sql_literal(parts_text(record.parts)),
      sql_literal(redo)));
}

void Journal::remove(const Record& record) const {
  make_ready();
  execute("DELETE FROM " + table() + " WHERE " + key_of(record));
}

void Journal::make_ready() const {
  const std::string creation = fmt::format("CREATE TABLE {} {}", table(), kColumns);
  if (source_->dialect() == DialectKind::Sqlite) {
    if (places_of_table(kName, *source_, {}, *symbols_)[0].holds == TablePlace::Holds::Nothing) execute(creation);
    return;
  }
  const Relation rights = look_up(*source_, *symbols_, kRights, 3, {schema_});
  if (rights.empty()) throw Failure(source_subject(source_->name()) + ": schema '" + schema_ + "' does not exist");
  const bool exists = rights[0][0] == "true"_atom;
  if (rights[0][1] != "true"_atom) {
    throw Failure(fmt::format("{}: a transaction over several sources needs the table {}, which this user may not {}",
                              source_subject(source_->name()), table(), exists ? "use" : "create"),
                  kNowhere,
                  fmt::format("An administrator can run: {}GRANT SELECT, INSERT, DELETE ON {} TO {};",
                              exists ? "" : creation + "; ", table(), quote_name(text_of(rights[0][2], *symbols_))));
  }
  if (!exists) execute(creation);
}

void Journal::execute(std::string sql) const { source_->writer()->execute({std::move(sql), {}}); }

int64_t random_id() {
  std::random_device entropy;
  return std::uniform_int_distribution<int64_t>(1, Value::kMaxSmallInteger)(entropy);
}

}  // namespace dbcall::commit
