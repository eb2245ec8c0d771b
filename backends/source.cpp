#include "backends/source.hpp"

#include <filesystem>

#include "backends/cached_source.hpp"
#include "backends/csv/csv_source.hpp"
#include "backends/postgres/address.hpp"
#include "backends/postgres/postgres_source.hpp"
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

}  // namespace

std::unique_ptr<Source> open_source(const SourceAddress& address, Symbols& symbols, Limits& limits) {
  if (postgres::is_uri(address.address)) return postgres::open(address, symbols, limits);
  if (is_unknown_kind(address.address)) {
    throw Failure(source_subject(address.name) + ": its address is neither an existing file nor a postgresql:// URI");
  }
  if (!address.schema.empty()) throw Failure(source_subject(address.name) + ": a file has no schemas");
  if (csv::is_surely_csv(address)) return csv::open(address, symbols, limits);
  // SQLite looks first: to open and close a database behind its back would drop the locks that it holds on it.
  try {
    return sqlite::open_file(address, symbols, limits);
  } catch (const sqlite::Error& error) {
    if (error.primary_code() != SQLITE_NOTADB || !csv::may_be_csv(address)) throw;
  }
  return csv::open(address, symbols, limits);
}

std::string default_source_name(const std::string& address) {
  if (postgres::is_uri(address)) {
    const auto parsed = postgres::parse_address(address);
    return parsed && !parsed->database.empty() ? parsed->database : "postgres";
  }
  if (is_unknown_kind(address)) return "unknown";
  std::error_code ignored;
  // A folder may be written as `data/` or `.`.
  std::filesystem::path path = std::filesystem::absolute(address, ignored).lexically_normal();
  if (!path.has_filename()) path = path.parent_path();
  return path.stem().string();
}

}  // namespace dbcall
