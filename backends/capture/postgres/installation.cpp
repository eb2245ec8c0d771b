#include "backends/capture/postgres/installation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "backends/cached_source.hpp"

namespace dbcall::capture {
namespace {

constexpr size_t kLogTables = 3;
constexpr int kTriesForLocks = 30;

// Each has a primary key, without which a publication of all tables would forbid deleting from it.
constexpr const char* kTables = R"sql(
CREATE TABLE {0}.dbcall_captured (
  number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, relation regclass NOT NULL, kind text NOT NULL,
  shape text, storage oid, attributes text, since pg_snapshot, identity text, identity_index name);
CREATE TABLE {0}.dbcall_changes (
  xid xid8 DEFAULT pg_current_xact_id(), id bigint GENERATED ALWAYS AS IDENTITY, captured bigint NOT NULL,
  old_row text, new_row text, PRIMARY KEY (xid, id));
CREATE TABLE {0}.dbcall_readers (
  name text PRIMARY KEY, owner text NOT NULL, lasts boolean NOT NULL, seen timestamptz NOT NULL,
  captured bigint[] NOT NULL, families text NOT NULL, place pg_snapshot NOT NULL, own xid8 NOT NULL, slot name);
COMMENT ON TABLE {0}.dbcall_captured IS '{1}';
COMMENT ON TABLE {0}.dbcall_changes IS '{1}';
COMMENT ON TABLE {0}.dbcall_readers IS '{1}';
INSERT INTO {0}.dbcall_changes (xid, captured) VALUES ('0', 0);
CREATE FUNCTION {0}.dbcall_capture() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
  SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC' SET DateStyle = 'ISO, YMD' SET IntervalStyle = 'postgres'
  SET extra_float_digits = 3 SET bytea_output = 'hex' SET lc_monetary FROM CURRENT AS {2};
COMMENT ON FUNCTION {0}.dbcall_capture() IS '{1}';
REVOKE ALL ON FUNCTION {0}.dbcall_capture() FROM PUBLIC
)sql";

// It names no column, so no ALTER TABLE can break it. record_out, unlike a cast, cannot be replaced by a user's code.
// TRUNCATE also removes rows that an older snapshot cannot see, so there it can only mark the capture as broken.
// A transaction that has notified cannot be prepared.
constexpr const char* kFunction = R"sql(
BEGIN
  IF to_regclass({changes_text}) IS NULL THEN
    RETURN NULL;
  ELSIF TG_OP <> 'TRUNCATE' THEN
    INSERT INTO {changes} (captured, old_row, new_row)
    VALUES (TG_ARGV[0]::bigint, textin(record_out(OLD)), textin(record_out(NEW)));
  ELSIF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
    UPDATE {captured} SET shape = NULL WHERE number = TG_ARGV[0]::bigint;
  ELSE
    EXECUTE format('INSERT INTO %s (captured, old_row) SELECT $1, textin(record_out(t.*)) FROM ONLY %s AS t',
                   {changes_text}, TG_RELID::regclass) USING TG_ARGV[0]::bigint;
    IF TG_ARGV[1] = 'log' THEN
      DELETE FROM {changes} WHERE xid = pg_current_xact_id() AND captured = TG_ARGV[0]::bigint;
    END IF;
  END IF;
  IF current_setting('max_prepared_transactions') = '0' THEN
    NOTIFY {channel};
  END IF;
  RETURN NULL;
END
)sql";

// ALTER COLUMN ... USING can change every value and leave the type as it is. Only it changes both the relation's file
// and this.
constexpr const char* kAttributes =
    "(SELECT string_agg(xmin::text, ' ' ORDER BY attnum) FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0)";

constexpr const char* kMembers = R"sql(
WITH RECURSIVE family(place, oid) AS (
  SELECT place, (SELECT oid FROM pg_class WHERE relname = wanted.name
                 AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = wanted.schema))
  FROM (VALUES {wanted}) AS wanted(place, schema, name)
  UNION
  SELECT place, inhrelid FROM family, LATERAL (SELECT inhrelid FROM pg_inherits WHERE inhparent = family.oid OFFSET 0) i)
SELECT place, c.oid, c.name, c.relkind = 'r' AND c.relpersistence = 'p', (
  SELECT max(number) FROM {captured} k WHERE k.relation = c.oid AND k.kind = '{kind}' AND k.shape = {shape}
  AND (k.storage = c.relfilenode OR k.attributes = {attributes}))
FROM family, LATERAL (
  SELECT oid, relkind, relpersistence, relfilenode, relreplident, relname, relnamespace,
         format('%I.%I', (SELECT nspname FROM pg_namespace WHERE oid = relnamespace), relname) AS name
  FROM pg_class WHERE oid = family.oid AND relkind <> 'p' OFFSET 0) c
ORDER BY 1, 2
)sql";

const char* kind_name(CaptureKind kind) { return kind == CaptureKind::Log ? "log" : "trigger"; }

}  // namespace

Installation::Installation(postgres::Connection& in_source, const std::string& schema, Limits& limits)
    : connection_(in_source.subject(), in_source.address(), limits) {
  const postgres::Result found = connection_.run(
      "SELECT name, quote_ident(name), current_database(), current_setting('server_version_num')::int >= 130000 "
      "FROM coalesce(nullif($1::text, ''), current_schema()) AS name",
      {schema});
  if (found.text(0, 3) != "t") throw Failure(subject() + ": a change log needs PostgreSQL 13 or later");
  if (found.text(0, 0).empty()) throw Failure(subject() + ": its search path has no schema to hold a change log");
  schema_ = found.text(0, 1);
  tag_ = "dbcall_" + digest_of(schema_).substr(8);
  database_ = found.text(0, 2);
}

void Installation::transact(const std::function<void()>& work) {
  try {
    connection_.run_briefly(
        "BEGIN ISOLATION LEVEL READ COMMITTED READ WRITE; SET LOCAL lock_timeout = '500ms'; "
        "SET LOCAL synchronous_commit = local");
    work();
    connection_.run("COMMIT");
  } catch (...) {
    connection_.abandon();
    throw;
  }
}

void Installation::transact_alone(const std::function<void()>& work) {
  with_patience([&] {
    transact([&] {
      connection_.run("SELECT pg_advisory_xact_lock(hashtextextended('" + tag_ + "', 0))");
      work();
    });
  });
}

bool Installation::try_to_be_alone() {
  return connection_.run("SELECT pg_try_advisory_xact_lock(hashtextextended('" + tag_ + "', 0))").text(0, 0) == "t";
}

void Installation::with_patience(const std::function<void()>& work) {
  for (int tries = 0; tries < kTriesForLocks; ++tries) {
    try {
      return work();
    } catch (const Stopped&) {
      throw;
    } catch (const Failure&) {
      if (!connection_.was_kept_waiting()) throw;
    }
  }
  throw Failure(subject() + ": its change log cannot be set up or removed while another transaction stays open",
                kNowhere, "pg_stat_activity shows the open transactions.");
}

std::vector<std::string> Installation::log_tables() {
  const postgres::Result found = connection_.run(
      "SELECT relname, obj_description(oid, 'pg_class') FROM pg_class WHERE relnamespace = to_regnamespace($1) "
      "AND relname IN ('dbcall_captured', 'dbcall_changes', 'dbcall_readers') ORDER BY 1",
      {schema_});
  std::vector<std::string> names;
  for (size_t row = 0; row < found.size(); ++row) {
    check_format(subject(), found.text(row, 0), found.text(row, 1));
    names.push_back(found.text(row, 0));
  }
  return names;
}

Installed Installation::installed() {
  const size_t found = log_tables().size();
  if (found < kLogTables) return found == 0 ? Installed::Nothing : Installed::Part;
  const std::string query =
      "SELECT FROM " + name_of("dbcall_changes") + " WHERE xid = '0' AND to_regprocedure($1) IS NOT NULL";
  return connection_.run(query, {name_of("dbcall_capture()")}).size() > 0 ? Installed::All : Installed::Part;
}

void Installation::install() {
  const std::string changes = name_of("dbcall_changes");
  const std::string body =
      fmt::format(fmt::runtime(kFunction), fmt::arg("changes", changes), fmt::arg("changes_text", quote_text(changes)),
                  fmt::arg("captured", name_of("dbcall_captured")), fmt::arg("channel", tag_));
  connection_.run(fmt::format(fmt::runtime(kTables), schema_, kFormatMark, quote_text(body)));
}

std::vector<std::string> Installation::remove() {
  const std::vector<std::string> tables = log_tables();
  std::vector<std::string> lines;
  const std::string function = name_of("dbcall_capture()");
  const postgres::Result found = connection_.run(
      "SELECT obj_description(p.oid, 'pg_proc'), tgname, tgrelid::regclass FROM pg_proc p "
      "LEFT JOIN pg_trigger ON tgfoid = p.oid WHERE p.oid = to_regprocedure($1) ORDER BY tgrelid, tgname",
      {function});
  if (found.size() > 0) {
    check_format(subject(), "dbcall_capture", found.text(0, 0));
    for (size_t row = 0; row < found.size() && !found.text(row, 1).empty(); ++row) {
      lines.push_back("trigger " + found.text(row, 1) + " on " + found.text(row, 2));
    }
    connection_.run("DROP FUNCTION " + function + " CASCADE");
    lines.push_back("function " + function);
  }
  if (std::ranges::count(tables, "dbcall_captured") > 0) std::ranges::move(restore_identities(), back_inserter(lines));
  for (const std::string& table : tables) {
    connection_.run("DROP TABLE " + name_of(table));
    lines.push_back("table " + name_of(table));
  }
  return lines;
}

std::vector<std::string> Installation::restore_identities() {
  const postgres::Result altered = connection_.run(
      "SELECT relation, CASE WHEN identity = 'n' THEN 'NOTHING' WHEN EXISTS ("
      "  SELECT FROM pg_index JOIN pg_class i ON i.oid = indexrelid WHERE indrelid = c.oid AND i.relname = "
      "identity_index)"
      "  THEN 'USING INDEX ' || quote_ident(identity_index) ELSE 'DEFAULT' END FROM " +
      name_of("dbcall_captured") + " JOIN pg_class c ON c.oid = relation WHERE identity <> 'f' AND relreplident = 'f'");
  std::vector<std::string> lines;
  for (size_t row = 0; row < altered.size(); ++row) {
    connection_.run("ALTER TABLE ONLY " + altered.text(row, 0) + " REPLICA IDENTITY " + altered.text(row, 1));
    lines.push_back("REPLICA IDENTITY FULL from " + altered.text(row, 0));
  }
  return lines;
}

std::string Installation::slot_name(const Reader& reader) const {
  return tag_ + '_' + digest_of(database_ + '/' + reader.name);
}

// A temporary one ends with its session, and nobody else can drop it.
std::vector<std::string> Installation::remove_slots(const std::string& prefix) {
  const postgres::Result dropped = connection_.run(
      "SELECT slot_name, pg_drop_replication_slot(slot_name) FROM pg_replication_slots "
      "WHERE database = current_database() AND starts_with(slot_name, $1) AND NOT temporary",
      {prefix});
  std::vector<std::string> lines(dropped.size());
  for (size_t row = 0; row < lines.size(); ++row) lines[row] = "replication slot " + dropped.text(row, 0);
  return lines;
}

// All that the records of the relation `c` rely on. A trigger that was disabled for a while has a new xmin. Logical
// decoding goes by names.
std::string Installation::shape(CaptureKind kind) const {
  const bool decodes = kind == CaptureKind::Log;
  return fmt::format(
      R"sql(concat_ws(' ', c.oid, {},
    (SELECT string_agg(concat_ws(':', atttypid, atttypmod{}), ' ' ORDER BY attnum) FROM pg_attribute
     WHERE attrelid = c.oid AND attnum > 0),
    (SELECT string_agg(xmin::text || tgenabled::text, ' ' ORDER BY tgname) FROM pg_trigger
     WHERE tgrelid = c.oid AND starts_with(tgname, '{}_{}'))))sql",
      decodes ? "c.relreplident, c.relname, (SELECT nspname FROM pg_namespace WHERE oid = c.relnamespace)" : "NULL",
      decodes ? ", attname" : "", tag_, kind_name(kind));
}

std::string Installation::members_query(std::span<const TableRef> tables, CaptureKind kind) const {
  std::vector<std::string> wanted;
  for (const TableRef& table : tables) {
    wanted.push_back(
        fmt::format("({}, {}::name, {}::name)", wanted.size(), quote_text(table->schema), quote_text(table->name)));
  }
  return fmt::format(fmt::runtime(kMembers), fmt::arg("wanted", fmt::to_string(fmt::join(wanted, ", "))),
                     fmt::arg("captured", name_of("dbcall_captured")), fmt::arg("kind", kind_name(kind)),
                     fmt::arg("shape", shape(kind)), fmt::arg("attributes", kAttributes));
}

std::vector<Member> Installation::members_in(const postgres::Result& result) {
  std::vector<Member> members(result.size());
  for (size_t row = 0; row < members.size(); ++row) {
    members[row] = {std::stoul(result.text(row, 0)), result.text(row, 1), result.text(row, 2),
                    result.text(row, 3) == "t", std::stoll("0" + result.text(row, 4))};
  }
  return members;
}

// Returns SQL for the replica identity to restore, and its index.
std::string Installation::keep_whole_rows(const Member& member) {
  const postgres::Result was = connection_.run(
      "SELECT relreplident = 'f', format('%L, %L', relreplident, (SELECT i.relname FROM pg_index JOIN pg_class i "
      "ON i.oid = indexrelid WHERE indrelid = c.oid AND indisreplident)), (SELECT format('%L, %L', identity, "
      "identity_index) "
      "FROM " +
      name_of("dbcall_captured") +
      " WHERE relation = c.oid AND kind = 'log'), EXISTS (SELECT FROM "
      "pg_publication_rel p WHERE prrelid IN (SELECT c.oid UNION SELECT pg_partition_ancestors(c.oid)) "
      "AND to_jsonb(p) ->> 'prattrs' IS NOT NULL) FROM pg_class c WHERE oid = " +
      member.relation);
  if (was.text(0, 0) == "t") return was.text(0, was.text(0, 2).empty() ? 1 : 2);
  if (was.text(0, 3) == "t") {
    throw Failure(subject() + ": a publication lists columns of " + member.name +
                      ", so the REPLICA IDENTITY FULL that --capture log needs would make its updates fail",
                  kNowhere, "Use --capture trigger.");
  }
  connection_.run("ALTER TABLE ONLY " + member.name + " REPLICA IDENTITY FULL");
  return was.text(0, 1);
}

void Installation::capture(Member& member, CaptureKind kind) {
  const std::string captured = name_of("dbcall_captured");
  if (member.number == 0) {
    connection_.run("LOCK TABLE ONLY " + member.name);
    const std::string identity = kind == CaptureKind::Log ? keep_whole_rows(member) : "NULL, NULL";
    // While the lock is held, each transaction that has written to the relation is in this snapshot.
    member.number = std::stoll(
        connection_
            .run(fmt::format(
                "DELETE FROM {0} WHERE relation = {1}::oid AND kind = '{2}'; INSERT INTO {0} (relation, kind, since, "
                "identity, identity_index) VALUES ({1}::oid, '{2}', pg_current_snapshot(), {3}) RETURNING number",
                captured, member.relation, kind_name(kind), identity))
            .text(0, 0));
    const auto add_trigger = [&](const char* suffix, const char* when, const char* each) {
      connection_.run(fmt::format(
          "DROP TRIGGER IF EXISTS {0}_{1}_{2} ON {3}; CREATE TRIGGER {0}_{1}_{2} {4} ON {3} FOR EACH {5} "
          "EXECUTE FUNCTION {6}({7}, '{1}'); ALTER TABLE ONLY {3} ENABLE ALWAYS TRIGGER {0}_{1}_{2}",
          tag_, kind_name(kind), suffix, member.name, when, each, name_of("dbcall_capture"), member.number));
    };
    add_trigger("truncate", "BEFORE TRUNCATE", "STATEMENT");
    if (kind == CaptureKind::Trigger) add_trigger("rows", "AFTER INSERT OR UPDATE OR DELETE", "ROW");
    connection_.run(
        fmt::format("UPDATE {} SET (shape, storage, attributes) = (SELECT {}, relfilenode, {} FROM pg_class c "
                    "WHERE oid = relation) WHERE number = {}",
                    captured, shape(kind), kAttributes, member.number));
    return;
  }
  // One of the two may have changed harmlessly, and must not add up with a later change of the other.
  connection_.run(
      fmt::format("UPDATE {0} SET storage = relfilenode, attributes = {1} FROM pg_class c WHERE c.oid = relation "
                  "AND number = {2} AND (storage = relfilenode) <> (attributes = {1})",
                  captured, kAttributes, member.number));
}

}  // namespace dbcall::capture
