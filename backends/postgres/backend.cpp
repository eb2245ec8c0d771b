#include "backends/backend.hpp"

#include "backends/capture/postgres/postgres_log.hpp"
#include "backends/postgres/address.hpp"
#include "backends/postgres/postgres_source.hpp"

namespace dbcall {
namespace {

class PostgresBackend final : public Backend {
 public:
  DialectKind dialect() const override { return DialectKind::Postgres; }
  bool takes(const std::string& address) const override { return postgres::is_uri(address); }

  std::string default_name(const std::string& address) const override {
    const auto parsed = postgres::parse_address(address);
    return parsed && !parsed->database.empty() ? parsed->database : "postgres";
  }

  std::unique_ptr<Source> open(const SourceAddress& address, Symbols& symbols, Limits& limits) const override {
    return postgres::open(address, symbols, limits);
  }

  std::string value_as_read(const Column& column, const std::string& reference) const override {
    switch (column.type) {
      case ColumnType::Integer:
      case ColumnType::Decimal: return reference;
      case ColumnType::Real: return reference + "::text::numeric";
      case ColumnType::ZonedTimestamp: return "(" + reference + " AT TIME ZONE 'UTC')::text";
      default: return reference + "::text";
    }
  }

  capture::FeedAids feed_aids(Source& source, std::span<const TableRef> tables, const FeedOptions& options,
                              Symbols& symbols, Limits& limits) const override {
    if (tables.empty()) return {};
    return {.log = capture::open_postgres_log(source, tables, options, symbols, limits)};
  }

  std::vector<std::string> uninstall_feeds(Source& source, Limits& limits) const override {
    return capture::uninstall_postgres_log(source, limits);
  }
};

}  // namespace

const Backend& postgres_backend() {
  static const PostgresBackend backend;
  return backend;
}

}  // namespace dbcall
