#include "backends/postgres/session_setup.hpp"

#include <fmt/core.h>

#include <array>

namespace dbcall::postgres {
namespace {

constexpr int kOldestRelease = 12;

constexpr std::array kSettings{
    "TimeZone = 'UTC'",   "DateStyle = 'ISO, YMD'",           "IntervalStyle = postgres", "extra_float_digits = 3",
    "bytea_output = hex", "standard_conforming_strings = on", "array_nulls = on",         "cursor_tuple_fraction = 1",
    "jit = off",          "client_min_messages = error"};

constexpr const char* kReadDatabase =
    "SELECT pg_catalog.current_setting('server_encoding'), EXISTS (SELECT FROM pg_catalog.pg_foreign_table)";

// Without these, no join or aggregate reaches a foreign partition. They cost planning time, so a choice is respected.
constexpr const char* kReadUnchosenSwitches =
    "SELECT name FROM pg_catalog.pg_settings "
    "WHERE name IN ('enable_partitionwise_join', 'enable_partitionwise_aggregate') AND source = 'default'";

}  // namespace

SessionSetup::SessionSetup(Line& line) {
  const int release = line.client().server_version() / 10'000;
  if (release < kOldestRelease) {
    throw ClientError(
        fmt::format("the server is PostgreSQL {}, and dbcall needs {} or later", release, kOldestRelease));
  }
  const Result database = line.execute(kReadDatabase, {}, Line::Wait::UntilStopped);
  encoding_ = database.text(0, 0);
  if (database.text(0, 1) != "t") return;
  const Result unchosen = line.execute(kReadUnchosenSwitches, {}, Line::Wait::UntilStopped);
  for (size_t row = 0; row < unchosen.size(); ++row) switches_.push_back(unchosen.text(row, 0));
}

TextStorage SessionSetup::text_storage() const {
  if (encoding_ == "UTF8" || encoding_ == "LATIN1") return TextStorage::CodePoints;
  return encoding_ == "SQL_ASCII" ? TextStorage::Bytes : TextStorage::CodePage;
}

std::string SessionSetup::statements(const char* start) const {
  std::string text;
  for (const char* setting : kSettings) text += fmt::format("{}{}; ", start, setting);
  for (const std::string& name : switches_) text += fmt::format("{}{} = on; ", start, name);
  return text;
}

}  // namespace dbcall::postgres
