#include <filesystem>

#include "backends/backend.hpp"
#include "backends/capture/sqlite/sqlite_log.hpp"
#include "backends/csv/csv_source.hpp"
#include "backends/names.hpp"
#include "backends/sqlite/connection.hpp"
#include "backends/sqlite/sqlite_source.hpp"

namespace dbcall {
namespace {

// A mistyped URI or a connection string may hold a password, so it must not be echoed as the name of a missing file.
bool is_unknown_kind(const std::string& address) {
  const size_t at = address.rfind('@');
  const bool has_login = at != std::string::npos && address.find(':') < at;
  const bool has_password = address.find("password") != std::string::npos && address.find('=') != std::string::npos;
  const bool suspect = has_login || address.find("://") != std::string::npos || has_password;
  std::error_code ignored;
  return suspect && !std::filesystem::exists(address, ignored);
}

class FileBackend final : public Backend {
 public:
  DialectKind dialect() const override { return DialectKind::Sqlite; }
  bool takes(const std::string& /*address*/) const override { return true; }

  std::string default_name(const std::string& address) const override {
    if (is_unknown_kind(address)) return "unknown";
    std::error_code ignored;
    // A folder may be written as `data/` or `.`.
    std::filesystem::path path = std::filesystem::absolute(address, ignored).lexically_normal();
    if (!path.has_filename()) path = path.parent_path();
    return path.stem().string();
  }

  std::unique_ptr<Source> open(const SourceAddress& address, Symbols& symbols, Limits& limits) const override {
    if (is_unknown_kind(address.address)) {
      throw Failure(source_subject(address.name) + ": its address is neither an existing file nor a postgresql:// URI");
    }
    if (!address.schema.empty()) throw Failure(source_subject(address.name) + ": a file has no schemas");
    if (csv::is_surely_csv(address)) return csv::open(address, symbols, limits);
    try {
      return sqlite::open_file(address, symbols, limits);
    } catch (const sqlite::Error& error) {
      if (error.primary_code() != SQLITE_NOTADB || !csv::may_be_csv(address)) throw;
    }
    return csv::open(address, symbols, limits);
  }

  std::string value_as_read(const Column& column, const std::string& reference) const override {
    switch (column.type) {
      case ColumnType::Boolean:
        return "CASE " + reference + " WHEN 1 THEN 'true' WHEN 0 THEN 'false' ELSE " + reference + " END";
      case ColumnType::PaddedText: return "rtrim(" + reference + ")";
      case ColumnType::Blob: return "dbcall_text(" + reference + ")";
      case ColumnType::Timestamp:
      case ColumnType::ZonedTimestamp: return "dbcall_time(" + reference + ")";
      default: return reference;
    }
  }

  capture::FeedAids feed_aids(Source& source, std::span<const TableRef> tables, const FeedOptions& options,
                              Symbols& symbols, Limits& limits) const override {
    capture::FeedAids aids;
    if (sqlite::connection_of(source) == nullptr) return aids;
    if (!tables.empty()) aids.log = capture::open_sqlite_log(source, tables, options.reader, symbols, limits);
    aids.may_have_committed = capture::sqlite_commit_test(source, limits);
    return aids;
  }

  std::vector<std::string> uninstall_feeds(Source& source, Limits& limits) const override {
    if (sqlite::connection_of(source) == nullptr) return {};
    return capture::uninstall_sqlite_log(source, limits);
  }
};

}  // namespace

const Backend& file_backend() {
  static const FileBackend backend;
  return backend;
}

}  // namespace dbcall
