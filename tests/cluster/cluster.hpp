#pragma once

#include <doctest/doctest.h>

#include <array>
#include <memory>
#include <mutex>
#include <string>

#include "support/client.hpp"
#include "support/postgres_server.hpp"
#include "support/relay.hpp"

namespace dbcall::test {

// The coordinator, and then the two shards. They last as long as the program.
const PostgresServer& server(size_t number);

// A coordinator whose tables are partitioned over two shards with postgres_fdw, and have not been analyzed.
//
//   customer(id, name, region)                   600 rows; the first shard has the ids below 300
//   orders(id, customer, total, placed, note)    ten for each customer, on the same shard
//   edge(src, dst)                               6,000 nodes in chains of twenty, one of which crosses at 3000
class Cluster {
 public:
  Cluster();

  Database& coordinator() const { return *clients_[0]; }
  // From 1. Its tables have the same names.
  Database& shard(size_t number) const { return *clients_.at(number); }
  // Between the coordinator and that shard.
  Relay& network(size_t number) const { return *networks_.at(number - 1); }
  Options options(Access access = Access::ReadOnly) const;
  // The same rows in one SQLite file.
  static std::unique_ptr<Database> in_one_file();

  // What has passed between the coordinator and the shards since the last call.
  struct Traffic {
    std::string requests;
    size_t bytes_answered = 0;
  };
  Traffic traffic();
  // A shard's part of any of the larger tables is many times this.
  static constexpr size_t kFewBytes = 12'000;

 private:
  std::array<std::unique_ptr<Database>, 3> clients_;
  std::mutex mutex_;
  Traffic traffic_;
  std::array<std::unique_ptr<Relay>, 2> networks_;
};

// The message and the hint of the error that the goal ends in.
std::string error_and_hint(Client& client, const std::string& goal);

}  // namespace dbcall::test

#define CHECK_HAS(text, part)                             \
  do {                                                    \
    const std::string whole = std::string(text);          \
    CHECK_MESSAGE(dbcall::test::has(whole, part), whole); \
  } while (false)
