#include "backends/postgres/postgres_source.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "backends/cached_source.hpp"
#include "backends/postgres/catalog.hpp"
#include "backends/postgres/cursor.hpp"

namespace dbcall::postgres {
namespace {

constexpr size_t kTablesBeforeReadingAhead = 16;
constexpr size_t kTablesReadAhead = 32;

class PostgresSource final : public CachedSource {
 public:
  PostgresSource(const SourceAddress& source, Address address, Symbols& symbols, Limits& limits)
      : CachedSource(source.name),
        schema_(source.schema),
        symbols_(symbols),
        connection_(source_subject(source.name), std::move(address), limits) {
    check_schema(connection_, schema_);
  }

  DialectKind dialect() const override { return DialectKind::Postgres; }
  Access access() { return {connection_, schema_}; }

  Version begin_read() override {
    const std::string snapshot = connection_.begin();
    if (std::exchange(snapshot_, snapshot) != snapshot) note(Change::PerhapsDefinitions);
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

  void end_read() noexcept override { connection_.end(); }

  std::unique_ptr<Cursor> open(const Statement& statement) override {
    return open_cursor(connection_, statement, symbols_);
  }

  void interrupt() noexcept override { connection_.interrupt(); }

 private:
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
  std::string irregular_text_test(const Column& /*column*/) const override { return {}; }

  std::string schema_;
  Symbols& symbols_;
  Connection connection_;
  std::string snapshot_;
  uint64_t generation_ = 0;
  size_t tables_read_ = 0;  // one at a time, in this read
  std::map<std::string, Table> ahead_;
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
