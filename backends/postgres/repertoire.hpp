#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>

#include "backends/postgres/connection.hpp"

namespace dbcall::postgres {

// The characters of a database's encoding. Only the server knows them, so it is asked once about each.
class Repertoire {
 public:
  explicit Repertoire(Connection& connection) : connection_(connection) {}
  // Within a transaction. The text is valid UTF-8.
  bool has_all(std::string_view text);

 private:
  bool has(std::string_view character);

  Connection& connection_;
  std::map<std::string, bool, std::less<>> known_;
};

}  // namespace dbcall::postgres
