#include "backends/capture/sqlite/sqlite_log.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "backends/capture/sqlite/commit_probe.hpp"
#include "backends/capture/sqlite/installation.hpp"
#include "backends/capture/sqlite/triggers.hpp"
#include "backends/capture/whole_rows.hpp"
#include "backends/sqlite/catalog.hpp"
#include "backends/sqlite/sqlite_source.hpp"
#include "backends/sqlite/values.hpp"
#include "core/net_effect.hpp"

namespace dbcall::capture {
namespace {

using sqlite::Query;

// Changes wait while a place is stored, and that can be tried again later.
constexpr int kMillisecondsForLocks = 20;

template <class Work>
void in_transaction(sqlite::Connection& connection, const char* begin, const Work& work) {
  try {
    connection.execute(begin);
    work();
    connection.execute("COMMIT");
  } catch (...) {
    connection.roll_back();
    throw;
  }
}

int64_t last_record(sqlite::Connection& connection) { return connection.integer("SELECT max(id) FROM dbcall_changes"); }

class SqliteLog final : public ChangeLog {
 public:
  SqliteLog(Source& source, std::span<const TableRef> tables, const std::string& reader, Symbols& symbols,
            Limits& limits)
      : source_(source),
        symbols_(symbols),
        reader_(reader),
        own_(connect_beside(in_source(), SQLITE_OPEN_READWRITE, limits)),
        subject_(own_->names().subject),
        probe_(*own_),
        is_mine_(fmt::format("name = {} AND owner = {}", quote_text(reader_.name), quote_text(reader_.owner))) {
    in_transaction(*own_, "BEGIN IMMEDIATE", [&] {
      install(tables);
      if (!tables_.empty()) enrol();
    });
    sqlite3_busy_timeout(own_->handle(), kMillisecondsForLocks);
  }

  const std::vector<TableRef>& tables() const override { return tables_; }
  std::vector<std::string> missed() const override { return missed_; }

  std::vector<ChangeSet> read() override {
    sqlite::Connection& connection = in_source();
    check_installation(connection);
    seen_ = last_record(connection);
    check_place(connection);
    NetEffect effect;
    Query changed(connection, "SELECT DISTINCT captured FROM dbcall_changes WHERE id > ?1");
    sqlite3_bind_int64(changed.handle(), 1, place_);
    while (changed.step()) {
      const auto table = static_cast<size_t>(std::ranges::find(numbers_, changed.integer(0)) - numbers_.begin());
      if (table < tables_.size()) read_records(connection, table, effect.of(Base{tables_[table]}));
    }
    const ChangeSet changes = effect.sum();
    return std::vector<ChangeSet>(changes.empty() ? 0 : 1, changes);
  }

  // Recovery may run this again, after others have written. It must not pass their records.
  Statement acknowledgement() override {
    written_ = last_record(in_source());
    return {fmt::format("UPDATE dbcall_readers SET place = CASE (SELECT max(id) FROM dbcall_changes) "
                        "WHEN {0} THEN {0} ELSE {1} END WHERE {2}",
                        written_, seen_, is_mine_),
            {}};
  }

  void take(bool acknowledged) override {
    place_ = acknowledged ? written_ : seen_;
    if (acknowledged) stored_ = place_;
  }

  Outlook look() override { return probe_.look(); }

  void store(bool renew) override {
    if ((pruned_ == place_ && !renew) || own_->has_moved()) return;
    bool is_stored = false;
    in_transaction(*own_, "BEGIN IMMEDIATE", [&] {
      own_->execute(fmt::format("UPDATE dbcall_readers SET place = {}, seen = strftime('%s') WHERE {} AND place = {}",
                                place_, is_mine_, stored_));
      is_stored = sqlite3_changes(own_->handle()) > 0;
      if (is_stored) prune(pruned_);
    });
    if (is_stored) stored_ = place_;
    pruned_ = place_;
  }

  void leave() override {
    if (own_->has_moved()) return;
    in_transaction(*own_, "BEGIN IMMEDIATE", [&] {
      own_->execute("DELETE FROM dbcall_readers WHERE " + is_mine_);
      prune(0);
    });
  }

 private:
  sqlite::Connection& in_source() const { return *sqlite::connection_of(source_); }

  void install(std::span<const TableRef> tables) {
    if (const Installed installed = installed_in(*own_); installed != Installed::All) {
      if (installed == Installed::Part && reader_.lasts) missed_.push_back(all_missed(subject_));
      remove_installed(*own_);
      install_tables(*own_);
    }
    for (const TableRef& table : tables) {
      // Triggers must fit the table as it is now. If that is not as asked for, the first read says so.
      const std::optional<Table> current = sqlite::describe_table(*own_, table->name);
      if (!current || current->is_view || current->is_volatile || is_shadow(table->name)) continue;
      std::optional<int64_t> number = captured_number(*own_, table->name);
      if (!number) number = start_capturing(*own_, *current);
      if (!number) continue;
      tables_.push_back(table);
      numbers_.push_back(*number);
      queries_.push_back(query_for(*current, *number));
    }
  }

  // One that a virtual table keeps its rows in.
  bool is_shadow(const std::string& table) {
    Query query(*own_, "SELECT 1 FROM pragma_table_list(?1) WHERE type = 'shadow'");
    query.bind(1, table);
    return query.step();
  }

  static std::string query_for(const Table& table, int64_t number) {
    std::string values;
    for (size_t i = 0; i < table.columns.size(); ++i) {
      values += ", " + value_as_read(DialectKind::Sqlite, table.columns[i], fmt::format("c{}", i + 1));
    }
    return fmt::format("SELECT operation{} FROM dbcall_changes WHERE id > ?1 AND captured = {} ORDER BY id", values,
                       number);
  }

  void enrol() {
    place_ = last_record(*own_);
    if (Query earlier(*own_, "SELECT place, captured FROM dbcall_readers WHERE name = " + quote_text(reader_.name));
        earlier.step()) {
      place_ = std::min(place_, earlier.integer(0));
      for (size_t i = 0; i < tables_.size(); ++i) {
        if (earlier.text(1).find(fmt::format(" {} ", numbers_[i])) != std::string::npos) continue;
        missed_.push_back(table_missed(subject_, tables_[i]->name));
      }
    }
    own_->execute(fmt::format("REPLACE INTO dbcall_readers VALUES ({}, {}, {:d}, strftime('%s'), ' {} ', {})",
                              quote_text(reader_.name), quote_text(reader_.owner), reader_.lasts,
                              fmt::join(numbers_, " "), place_));
    stored_ = pruned_ = seen_ = place_;
    prune(0);
  }

  // Records before `from` wait for other readers, who remove them.
  void prune(int64_t from) {
    std::vector<std::string> ended = {"NULL"};
    for (Query row(*own_, "SELECT owner FROM dbcall_readers WHERE NOT lasts"); row.step();) {
      if (has_ended(row.text(0))) ended.push_back(quote_text(row.text(0)));
    }
    own_->execute(
        fmt::format("DELETE FROM dbcall_readers WHERE NOT lasts AND (seen < strftime('%s') - {} OR owner IN ({}))",
                    kLongestSilence, fmt::join(ended, ", ")));
    if (sqlite3_changes(own_->handle()) > 0) from = 0;
    // An empty record keeps the last id from being used again.
    own_->execute(fmt::format(R"(
      DELETE FROM dbcall_changes WHERE id >= {} AND NOT EXISTS (
        SELECT 1 FROM dbcall_readers AS r WHERE r.place < id AND instr(r.captured, ' ' || dbcall_changes.captured || ' '));
      INSERT OR IGNORE INTO dbcall_changes (id, captured, operation) VALUES ({}, 0, 0);
      DELETE FROM dbcall_displaced)",
                              std::max<int64_t>(from, 1), last_record(*own_)));
  }

  void check_installation(sqlite::Connection& connection) {
    if (own_->has_moved()) throw FeedGap(subject_ + ": its file was replaced");
    const int64_t schema = connection.integer("PRAGMA schema_version");
    if (schema == checked_schema_ && connection.integer("SELECT count(*) FROM dbcall_changes WHERE id = 0") > 0) return;
    if (installed_in(connection) != Installed::All) throw FeedGap(subject_ + ": its change log was removed");
    check_place_owner(connection);
    for (size_t i = 0; i < tables_.size(); ++i) {
      if (captured_number(connection, tables_[i]->name) != numbers_[i])
        throw capture_broken(subject_, tables_[i]->name);
    }
    checked_schema_ = schema;
  }

  // Returns the stored place.
  int64_t check_place_owner(sqlite::Connection& connection) const {
    Query row(connection, "SELECT owner, place FROM dbcall_readers WHERE name = ?1");
    row.bind(1, reader_.name);
    check_owner(subject_, reader_, row.step() ? std::optional(row.text(0)) : std::nullopt);
    return row.integer(1);
  }

  void check_place(sqlite::Connection& connection) const {
    if (check_place_owner(connection) != stored_) throw unconfirmed_commit(subject_);
    if (seen_ < place_) throw FeedGap(subject_ + ": its change log has gone back to an earlier state");
  }

  void read_records(sqlite::Connection& connection, size_t table, NetRows& rows) {
    Query record(connection, queries_[table]);
    sqlite3_bind_int64(record.handle(), 1, place_);
    std::vector<Value> before(rows.base().width());
    std::vector<Value> row = before;
    while (record.step()) {
      for (size_t i = 0; i < row.size(); ++i) {
        row[i] = sqlite::read_value(sqlite3_column_value(record.handle(), static_cast<int>(i) + 1), symbols_);
      }
      switch (static_cast<Operation>(record.integer(0))) {
        case Operation::Inserted: rows.insert(row); break;
        case Operation::Deleted: rows.erase(row); break;
        case Operation::ChangedFrom: before = row; break;
        case Operation::ChangedTo: rows.modify(before, row); break;
      }
    }
  }

  Source& source_;
  Symbols& symbols_;
  Reader reader_;
  std::unique_ptr<sqlite::Connection> own_;
  std::string subject_;
  CommitProbe probe_;
  std::string is_mine_;
  std::vector<std::string> missed_;

  std::vector<TableRef> tables_;
  std::vector<int64_t> numbers_;      // for each table
  std::vector<std::string> queries_;  // for each table
  std::optional<int64_t> checked_schema_;

  // Each is the id of a record.
  int64_t place_ = 0;
  int64_t stored_ = 0;
  int64_t pruned_ = 0;
  int64_t seen_ = 0;     // by the last read
  int64_t written_ = 0;  // by the last acknowledged transaction
};

}  // namespace

std::unique_ptr<ChangeLog> open_sqlite_log(Source& source, std::span<const TableRef> tables, const std::string& reader,
                                           Symbols& symbols, Limits& limits) {
  auto log = std::make_unique<SqliteLog>(source, tables, reader, symbols, limits);
  return log->tables().empty() ? nullptr : std::move(log);
}

std::vector<std::string> uninstall_sqlite_log(Source& source, Limits& limits) {
  const auto connection = connect_beside(*sqlite::connection_of(source), SQLITE_OPEN_READWRITE, limits);
  std::vector<std::string> lines;
  // The lock is asked for only if there is something to remove, but then waited for.
  bool is_installed = false;
  in_transaction(*connection, "BEGIN", [&] {
    is_installed = connection->integer("SELECT count(*) FROM sqlite_master WHERE name GLOB 'dbcall_*'") > 0;
  });
  if (is_installed) in_transaction(*connection, "BEGIN IMMEDIATE", [&] { lines = remove_installed(*connection); });
  return lines;
}

std::function<bool()> sqlite_commit_test(Source& source, Limits& limits) {
  const std::shared_ptr connection = connect_beside(*sqlite::connection_of(source), SQLITE_OPEN_READONLY, limits);
  return [connection, probe = std::make_shared<CommitProbe>(*connection)] { return probe->has_changed(); };
}

}  // namespace dbcall::capture
