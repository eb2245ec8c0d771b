#include "backends/source.hpp"

#include <filesystem>

#include "backends/cached_source.hpp"
#include "backends/postgres/address.hpp"
#include "backends/postgres/postgres_source.hpp"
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
  if (!address.schema.empty()) throw Failure(source_subject(address.name) + ": an SQLite file has no schemas");
  return sqlite::open_file(address.name, address.address, symbols, limits);
}

std::string default_source_name(const std::string& address) {
  if (postgres::is_uri(address)) {
    const auto parsed = postgres::parse_address(address);
    return parsed && !parsed->database.empty() ? parsed->database : "postgres";
  }
  return is_unknown_kind(address) ? "unknown" : std::filesystem::path(address).stem().string();
}

}  // namespace dbcall
