#pragma once

#include <string>
#include <vector>

#include "backends/postgres/line.hpp"
#include "core/schema.hpp"

namespace dbcall::postgres {

// What a new connection finds out about its database, and the settings that dbcall's SQL relies on there.
class SessionSetup {
 public:
  SessionSetup() = default;
  // Throws ClientError, also if the server is too old.
  explicit SessionSetup(Line& line);

  // Whether every Unicode character can be sent.
  bool takes_all_text() const { return encoding_ == "UTF8" || encoding_ == "SQL_ASCII"; }
  TextStorage text_storage() const;

  // Statements, each with its semicolon. A pooler that shares sessions keeps only the settings of a transaction.
  std::string for_transaction() const { return statements("SET LOCAL "); }
  std::string for_session() const { return statements("SET "); }

 private:
  std::string statements(const char* start) const;

  std::string encoding_;
  std::vector<std::string> switches_;  // to turn on, besides
};

}  // namespace dbcall::postgres
