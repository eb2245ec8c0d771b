#include "backends/postgres/postgres_source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "backends/cached_source.hpp"
#include "backends/postgres/catalog.hpp"
#include "backends/postgres/cursor.hpp"
#include "backends/postgres/repertoire.hpp"
#include "backends/postgres/types.hpp"
#include "backends/postgres/writing/postgres_writer.hpp"

namespace dbcall::postgres {
namespace {

constexpr size_t kTablesBeforeReadingAhead = 16;
constexpr size_t kTablesReadAhead = 32;

class PostgresSource final : public WritableSource {
 public:
  PostgresSource(const SourceAddress& source, Address address, Symbols& symbols, Limits& limits)
      : WritableSource(source.name),
        schema_(source.schema),
        symbols_(symbols),
        connection_(source_subject(source.name), std::move(address), limits) {
    if (!schema_.empty()) check_schema(connection_, schema_);
    if (source.may_write) writer_ = make_writer(*this, connection_, schema_, symbols);
  }

  DialectKind dialect() const override { return DialectKind::Postgres; }
  TextStorage text_storage() const override { return connection_.setup().text_storage(); }
  bool can_spell(std::string_view text) override { return repertoire_.has_all(text); }
  Access access() { return {connection_, schema_}; }

  Writer* writer() override { return writer_.get(); }

  Version begin_read() override {
    end_read();
    return start_from(connection_.begin());
  }

  Version begin_write(const std::vector<int32_t>& locks) override {
    end_read();
    const Version version = start_from(connection_.begin_write(locks));
    is_writing_ = true;
    mark();
    return version;
  }

  void note_own_id(uint32_t id) override { own_ids_.insert(id); }
  void forget_read_ahead() override { ahead_.clear(); }

  void commit() override {
    connection_.commit();
    is_writing_ = false;
    end_write(true);
  }

  void end_read() noexcept override {
    connection_.end();
    if (std::exchange(is_writing_, false)) end_write(false);
  }

  std::unique_ptr<Cursor> open(const Statement& statement) override {
    return open_cursor(connection_, statement, symbols_);
  }

  void interrupt() noexcept override {}  // the connection minds the limits

 private:
  bool may_others_have_ended(const std::optional<Snapshot>& now) const {
    const auto is_own = [&](Xid xid) { return own_ids_.contains(static_cast<uint32_t>(xid)); };
    return !snapshot_ || !now || now->next < snapshot_->next || now->sees_more_than(*snapshot_, is_own);
  }

  Version start_from(std::optional<Snapshot> snapshot) {
    if (may_others_have_ended(snapshot)) note(Change::PerhapsDefinitions);
    snapshot_ = std::move(snapshot);
    own_ids_.clear();
    if (std::exchange(generation_, connection_.generation()) != connection_.generation()) note(Change::Definitions);
    ahead_.clear();
    tables_read_ = 0;
    try {
      return catch_up();
    } catch (...) {
      end_read();
      throw;
    }
  }

  std::vector<std::string> read_table_names() override { return list_tables(connection_, schema_); }

  std::vector<Table> read_tables(const std::vector<std::string>& names) override {
    if (names.size() != 1 || ++tables_read_ <= kTablesBeforeReadingAhead) {
      return describe_tables(connection_, schema_, names);
    }
    if (!ahead_.contains(names[0])) read_ahead(names[0]);
    auto found = ahead_.extract(names[0]);
    return found ? std::vector{std::move(found.mapped())} : std::vector<Table>();
  }

  // Planning the catalog query costs far more than one table's share of running it, and whoever has asked for many
  // tables is likely to go through them all.
  void read_ahead(const std::string& first) {
    const std::vector<std::string>& all = table_names();
    std::vector<std::string> names;
    for (auto at = std::ranges::lower_bound(all, first); at != all.end() && names.size() < kTablesReadAhead; ++at) {
      if (ahead_.contains(*at)) break;
      names.push_back(*at);
    }
    for (const Table& table : describe_tables(connection_, schema_, names)) ahead_.emplace(table.name, table);
  }

  double read_estimated_rows(const Table& table) override { return estimate_rows(connection_, table); }
  bool finds_row(const std::string& query) override { return connection_.run(query).size() > 0; }
  // As text the two infinities are in their right places, but the years BC and those of five digits are not.
  std::string irregular_text_test(const Column& column) const override {
    if (!is_time(column.type)) return {};
    return fmt::format("({0} > '-infinity' AND {0} < '0001-01-01' OR {0} >= '10000-01-01' AND {0} < 'infinity')",
                       quote_name(column.name));
  }

  std::string schema_;
  Symbols& symbols_;
  Connection connection_;
  Repertoire repertoire_{connection_};
  std::optional<Snapshot> snapshot_;
  uint64_t generation_ = 0;
  size_t tables_read_ = 0;  // one at a time, in this read
  std::map<std::string, Table> ahead_;
  std::unique_ptr<Writer> writer_;
  bool is_writing_ = false;
  std::set<uint32_t> own_ids_;  // of the transaction that began at snapshot_, and of its savepoints
};

}  // namespace

std::unique_ptr<Source> open(const SourceAddress& address, Symbols& symbols, Limits& limits) {
  std::optional<Address> parsed;
  try {
    parsed = parse_address(address.address);
  } catch (const std::runtime_error& error) {
    throw Failure(source_subject(address.name) + ": " + error.what(), kNowhere,
                  "Install libpq; on Debian and Ubuntu its package is libpq5.");
  }
  if (!parsed) {
    throw Failure(source_subject(address.name) + ": its postgresql:// URI is malformed", kNowhere,
                  "Write postgresql://USER:PASSWORD@HOST:PORT/DATABASE?KEY=VALUE, and percent-encode any of @ / ? & % "
                  "within a part.");
  }
  return std::make_unique<PostgresSource>(address, std::move(*parsed), symbols, limits);
}

Access access_to(Source& source) { return dynamic_cast<PostgresSource&>(source).access(); }

}  // namespace dbcall::postgres
