#pragma once

#include <sys/types.h>

#include <string>

#include "support/databases.hpp"

namespace dbcall::test {

// A PostgreSQL cluster in a temporary folder, with no TCP port. It ends with this program, however that ends.
class PostgresServer {
 public:
  enum class Role : uint8_t { Independent, Standby };

  PostgresServer() : PostgresServer(std::string(), Role::Independent) {}
  // It starts as a copy of a running one.
  PostgresServer(const PostgresServer& original, Role role) : PostgresServer(original.folder_.path().string(), role) {}
  ~PostgresServer();
  PostgresServer(const PostgresServer&) = delete;
  PostgresServer& operator=(const PostgresServer&) = delete;

  std::string address(const std::string& database) const;
  // Ends it with no warning to its clients.
  void crash() const { order("crash"); }
  void start_again() const { order("start"); }

 private:
  PostgresServer(const std::string& original, Role role);
  void order(const std::string& command) const;
  void await_keeper() const;
  void stop() const;

  TemporaryFolder folder_;
  pid_t keeper_ = -1;
  int lifeline_ = -1;
};

}  // namespace dbcall::test
