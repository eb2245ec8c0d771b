#pragma once

#include <sys/types.h>

#include <string>

#include "support/databases.hpp"

namespace dbcall::test {

// A PostgreSQL cluster in a temporary folder, with no TCP port. It ends with this program, however that ends.
class PostgresServer {
 public:
  PostgresServer();
  ~PostgresServer();
  PostgresServer(const PostgresServer&) = delete;
  PostgresServer& operator=(const PostgresServer&) = delete;

  std::string address(const std::string& database) const;

 private:
  void stop() const;

  TemporaryFolder folder_;
  pid_t keeper_ = -1;
  int lifeline_ = -1;
};

}  // namespace dbcall::test
