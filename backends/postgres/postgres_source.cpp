#include "backends/postgres/postgres_source.hpp"

#include <utility>

#include "backends/cached_source.hpp"
#include "backends/postgres/catalog.hpp"
#include "backends/postgres/cursor.hpp"

namespace dbcall::postgres {
namespace {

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

  Version begin_read() override {
    const std::string snapshot = connection_.begin();
    if (std::exchange(snapshot_, snapshot) != snapshot) note(Change::PerhapsDefinitions);
    if (std::exchange(generation_, connection_.generation()) != connection_.generation()) note(Change::Definitions);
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
    return describe_tables(connection_, schema_, names);
  }

  double read_estimated_rows(const Table& table) override { return estimate_rows(connection_, table); }
  bool finds_row(const std::string& query) override { return connection_.run(query).size() > 0; }
  std::string irregular_text_test(const Column& /*column*/) const override { return {}; }

  std::string schema_;
  Symbols& symbols_;
  Connection connection_;
  std::string snapshot_;
  uint64_t generation_ = 0;
};

}  // namespace

std::unique_ptr<Source> open(const SourceAddress& address, Symbols& symbols, Limits& limits) {
  auto parsed = parse_address(address.address);
  if (!parsed) {
    throw Failure(source_subject(address.name) + ": its postgresql:// URI is malformed", kNowhere,
                  "Write postgresql://USER:PASSWORD@HOST:PORT/DATABASE?KEY=VALUE, and percent-encode any of @ / ? & % "
                  "within a part.");
  }
  return std::make_unique<PostgresSource>(address, std::move(*parsed), symbols, limits);
}

}  // namespace dbcall::postgres
