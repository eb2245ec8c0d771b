#include "backends/capture/postgres/records.hpp"

#include <fmt/format.h>

#include "backends/postgres/cursor.hpp"

namespace dbcall::capture {
namespace {

using Cell = postgres::Result::Cell;

std::string start_of_lines(const std::string& relation) { return "table " + relation + ": "; }

// Turns the lines of test_decoding into records.
class Decoder {
 public:
  Decoder(const Installation& installation, const CapturedRelations& relations, Transactions& transactions)
      : relations_(relations),
        transactions_(transactions),
        truncated_(start_of_lines(installation.name_of("dbcall_changes"))) {
    for (const auto& entry : relations) starts_.emplace(start_of_lines(entry.second.name), &entry.second);
  }

  void add(Xid xid, std::string_view line) {
    transactions_.touch(xid);
    if (line.starts_with(truncated_)) return add_truncated(xid, line.substr(truncated_.size()));
    const auto start = std::prev(starts_.upper_bound(line));  // the query lets no other line through
    const Captured& relation = *start->second;
    line.remove_prefix(start->first.size());
    if (relation.since.sees(xid) || line.starts_with("TRUNCATE:")) return;
    const std::optional<FieldChange> change = parse_decoded(line, relation.columns);
    if (!change) throw Misfit{&relation};
    transactions_.add(xid, relation, *change);
  }

 private:
  // The log has no rows for a TRUNCATE, so a trigger passes them through dbcall_changes.
  void add_truncated(Xid xid, std::string_view line) {
    static const std::vector<std::string> kColumns = {"xid", "id", "captured", "old_row", "new_row"};
    const std::optional<FieldChange> change = parse_decoded(line, kColumns);
    if (!change || !change->after) return;
    const Fields& record = *change->after;
    const auto relation = relations_.find(std::stoll(record[2].value_or("0")));
    if (relation != relations_.end()) transactions_.add(xid, relation->second, record[3], std::nullopt);
  }

  const CapturedRelations& relations_;
  Transactions& transactions_;
  std::string truncated_;
  std::map<std::string, const Captured*, std::less<>> starts_;
};

}  // namespace

void read_logged(postgres::Connection& in_source, const Installation& installation, const CapturedRelations& relations,
                 const Place& place, const Snapshot& seen, Transactions& transactions) {
  std::vector<int64_t> numbers;
  for (const auto& entry : relations) numbers.push_back(entry.first);
  // The upper bound makes the planner take the index even where it has no statistics.
  const postgres::Result records = in_source.run(fmt::format(
      "SELECT xid, captured, old_row, new_row FROM {} WHERE (xid >= '{}' AND xid < '{}' OR xid = ANY ('{{{}}}')) "
      "AND xid <> '{}' AND captured = ANY ('{{{}}}') ORDER BY id",
      installation.name_of("dbcall_changes"), place.snapshot.next, seen.next, fmt::join(place.snapshot.running, ","),
      place.own, fmt::join(numbers, ",")));
  std::array<Cell, 4> cells;
  for (size_t row = 0; row < records.size(); ++row) {
    records.read(row, cells);
    const Xid xid = parse_xid(cells[0].value_or(""));
    const Captured& relation = relations.at(static_cast<int64_t>(parse_xid(cells[1].value_or(""))));
    if (seen.sees(xid)) transactions.add(xid, relation, cells[2], cells[3]);
  }
}

Slot::Slot(Installation& installation, const Reader& reader)
    : installation_(installation), name_(installation.slot_name(reader)), lasts_(reader.lasts) {}

void Slot::check_allowed(Installation& installation) {
  const postgres::Result found = installation.connection().run(
      "SELECT current_setting('wal_level'), rolreplication OR rolsuper, quote_ident(rolname) FROM pg_roles "
      "WHERE rolname = current_user");
  if (found.text(0, 0) != "logical") {
    throw Failure(
        installation.subject() + ": --capture log needs wal_level = logical, and the server has " + found.text(0, 0),
        kNowhere, "Run ALTER SYSTEM SET wal_level = logical and restart it, or use --capture trigger.");
  }
  if (found.text(0, 1) != "t") {
    throw Failure(installation.subject() + ": --capture log needs a user with the REPLICATION attribute", kNowhere,
                  "Run ALTER ROLE " + found.text(0, 2) + " REPLICATION, or use --capture trigger.");
  }
}

bool Slot::is_usable() {
  return installation_.connection()
             .run("SELECT FROM pg_replication_slots WHERE slot_name = $1 AND wal_status <> 'lost'", {name_})
             .size() > 0;
}

// The server waits for the transactions that are writing, in any database.
void Slot::create() {
  installation_.remove_slots(name_);
  installation_.with_patience([&] {
    installation_.transact([&] {
      installation_.connection().run(
          fmt::format("SELECT pg_create_logical_replication_slot('{}', 'test_decoding', {})", name_, !lasts_));
    });
  });
}

postgres::Result Slot::peek(const CapturedRelations& relations, const char* columns) {
  std::string starts = "{";
  postgres::append_element(starts, "COMMIT");
  postgres::append_element(starts, start_of_lines(installation_.name_of("dbcall_changes")) + "INSERT:");
  for (const auto& entry : relations) postgres::append_element(starts, start_of_lines(entry.second.name));
  return installation_.connection().run(
      fmt::format("SELECT xid, {} FROM pg_logical_slot_peek_changes($1, NULL, NULL, 'skip-empty-xacts', 'on') "
                  "WHERE data ^@ ANY ($2::text[])",
                  columns),
      {name_, starts + '}'});
}

Xid Slot::read(const CapturedRelations& relations, const Place& place, const Snapshot& seen,
               Transactions& transactions) {
  // Only what is on disk is decoded, and an asynchronous commit shows before that. A commit of our own flushes it.
  const postgres::Result flush = installation_.connection().run(
      "SET synchronous_commit = local; SELECT pg_current_xact_id(), pg_logical_emit_message(true, 'dbcall', '') "
      "WHERE pg_current_wal_flush_lsn() < pg_current_wal_insert_lsn()");
  const postgres::Result lines = peek(relations, "data");
  Decoder decoder(installation_, relations, transactions);
  std::array<Cell, 2> cells;
  for (size_t row = 0; row < lines.size(); ++row) {
    lines.read(row, cells);
    const Xid xid = seen.with_epoch(static_cast<uint32_t>(parse_xid(cells[0].value_or(""))));
    const std::string_view line = cells[1].value_or("");
    if (seen.sees(xid) && !place.has_passed(xid) && line.starts_with("table ")) decoder.add(xid, line);
  }
  return flush.size() > 0 ? parse_xid(flush.text(0, 0)) : 0;
}

void Slot::advance(const CapturedRelations& relations, const Place& stored) {
  postgres::Connection& connection = installation_.connection();
  const postgres::Result now = connection.run("SELECT pg_current_wal_flush_lsn(), pg_current_snapshot()");
  const Snapshot current(now.text(0, 1));
  const postgres::Result lines = peek(relations, "data ^@ 'COMMIT', lsn");
  std::string end = "0/0";
  size_t row = 0;
  for (; row < lines.size(); ++row) {
    if (lines.text(row, 1) == "t") {
      end = lines.text(row, 2);
    } else if (!stored.has_passed(current.with_epoch(static_cast<uint32_t>(parse_xid(lines.text(row, 0)))))) {
      break;
    }
  }
  connection.run(
      "SELECT pg_replication_slot_advance(slot_name, target) FROM pg_replication_slots, "
      "greatest($2::pg_lsn, $3::pg_lsn) AS target WHERE slot_name = $1 AND target > confirmed_flush_lsn",
      {name_, end, row == lines.size() ? now.text(0, 0) : end});
}

}  // namespace dbcall::capture
