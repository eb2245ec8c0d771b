#include "backends/commit/consent.hpp"

#include <fmt/core.h>

#include "backends/commit/lookup.hpp"
#include "backends/commit/words.hpp"
#include "backends/writer.hpp"

namespace dbcall::commit {
namespace {

constexpr const char* kConsents = "dbcall_consents";

// All that decides what a replay does.
std::string request_for(const Record& record, std::string_view share) {
  return sql_literal(fmt::format("transaction {} insist {}\n{}", record.id, record.insists ? 1 : 0, share));
}

}  // namespace

std::optional<Consents> Consents::of(const Site& site, Symbols& symbols) {
  for (const TablePlace& place : places_of_table(kConsents, *site.source, site.schema, symbols)) {
    if (place.holds != TablePlace::Holds::Nothing)
      return Consents(*site.source, in_schema(place.schema, kConsents), symbols);
  }
  return std::nullopt;
}

std::string Consents::creation(const std::string& schema) {
  return fmt::format("CREATE TABLE {} (number bigint PRIMARY KEY, agreed integer NOT NULL, share text NOT NULL);",
                     in_schema(schema, kConsents));
}

bool Consents::take(const Record& record, std::string_view share) const {
  const std::string agreed = fmt::format("FROM {} WHERE agreed = 1 AND share = {}", table_, request_for(record, share));
  if (look_up(*source_, *symbols_, "SELECT 1 " + agreed, 1).empty()) return false;
  source_->writer()->execute({"DELETE " + agreed, {}});
  return true;
}

// A row is never changed, so a person agrees to the share that they have read.
std::string Consents::ask(const Record& record, std::string_view share) const {
  const std::string request = request_for(record, share);
  const Relation known = look_up(*source_, *symbols_, "SELECT number FROM " + table_ + " WHERE share = " + request, 1);
  const std::string number = known.empty() ? std::to_string(random_id()) : text_of(known[0][0], *symbols_);
  if (known.empty()) {
    source_->writer()->execute(
        {fmt::format("INSERT INTO {} (number, agreed, share) VALUES ({}, 0, {})", table_, number, request), {}});
  }
  return fmt::format("UPDATE {} SET agreed = 1 WHERE number = {};", table_, number);
}

}  // namespace dbcall::commit
