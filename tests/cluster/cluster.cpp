#include "cluster/cluster.hpp"

#include <fmt/core.h>

#include <utility>

namespace dbcall::test {
namespace {

constexpr const char* kEmpty =
    "DROP EXTENSION IF EXISTS postgres_fdw CASCADE; DROP SCHEMA IF EXISTS public, parts CASCADE; CREATE SCHEMA public";

// The rows whose numbers are from {0} to before {1}, in SQL that SQLite takes too.
constexpr const char* kRows = R"sql(
CREATE TABLE customer (id integer PRIMARY KEY, name text, region text);
CREATE TABLE orders (id integer PRIMARY KEY, customer integer, total numeric(9, 2), placed date, note text);
CREATE TABLE edge (src integer, dst integer);
CREATE TABLE counted AS WITH RECURSIVE c(n) AS (SELECT {0} UNION ALL SELECT n + 1 FROM c WHERE n + 1 < {1}) SELECT n FROM c;
INSERT INTO customer SELECT n / 10, 'name ' || (n / 10), 'r' || (n / 10 % 3) FROM counted WHERE n % 10 = 0;
INSERT INTO orders SELECT n, n / 10, n % 997 + 0.25, '2024-01-01', 'note ' || n FROM counted;
UPDATE orders SET placed = '2024-03-01' WHERE id % 1000 = 1;
INSERT INTO edge SELECT n, n + 1 FROM counted WHERE n % 20 <> 9;
CREATE INDEX by_customer ON orders (customer);
CREATE INDEX by_source ON edge (src);
DROP TABLE counted)sql";

constexpr const char* kParents = R"sql(
CREATE EXTENSION postgres_fdw;
CREATE SCHEMA parts;
CREATE TABLE customer (id integer NOT NULL, name text, region text) PARTITION BY RANGE (id);
CREATE TABLE orders (id integer NOT NULL, customer integer, total numeric(9, 2), placed date, note text)
  PARTITION BY RANGE (customer);
CREATE TABLE edge (src integer, dst integer) PARTITION BY RANGE (src))sql";

constexpr const char* kServer = R"sql(
CREATE SERVER shard{0} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '{1}', port '5432', dbname 'postgres');
CREATE USER MAPPING FOR postgres SERVER shard{0})sql";

constexpr const char* kPartition = R"sql(
CREATE FOREIGN TABLE parts.{1}{0} PARTITION OF {1} FOR VALUES FROM ({2}) TO ({3})
  SERVER shard{0} OPTIONS (schema_name 'public', table_name '{1}'))sql";

std::string host_in(const std::string& address) {
  const size_t start = address.find("host=") + 5;
  return address.substr(start, address.find('&', start) - start);
}

}  // namespace

const PostgresServer& server(size_t number) {
  static const PostgresServer coordinator;
  static const PostgresServer first(coordinator, PostgresServer::Role::Independent);
  static const PostgresServer second(coordinator, PostgresServer::Role::Independent);
  return number == 0 ? coordinator : number == 1 ? first : second;
}

Cluster::Cluster() {
  for (size_t number = 0; number < clients_.size(); ++number) {
    clients_[number] = connect_postgres(server(number).address("postgres"));
    clients_[number]->execute(kEmpty);
  }
  coordinator().execute(kParents);
  for (size_t number = 1; number <= networks_.size(); ++number) {
    shard(number).execute(fmt::format(fmt::runtime(kRows), (number - 1) * 3000, number * 3000));
    networks_[number - 1] = std::make_unique<Relay>(shard(number).address());
    network(number).judge_by([this](std::string_view request) {
      const std::lock_guard lock(mutex_);
      traffic_.requests += request;
      return Relay::Fate::Pass;
    });
    network(number).edit_by([this](const std::string& answer) {
      const std::lock_guard lock(mutex_);
      traffic_.bytes_answered += answer.size();
      return true;
    });
    coordinator().execute(fmt::format(fmt::runtime(kServer), number, host_in(network(number).address())));
    for (const auto& [table, keys] : {std::pair("customer", 300), std::pair("orders", 300), std::pair("edge", 3000)}) {
      coordinator().execute(
          fmt::format(fmt::runtime(kPartition), number, table, number == 1 ? 0 : keys, number == 1 ? keys : keys * 2));
    }
  }
}

Options Cluster::options(Access access) const {
  return {.sources = {{"db", coordinator().address()}}, .access = access};
}

std::unique_ptr<Database> Cluster::in_one_file() { return make_sqlite(fmt::format(fmt::runtime(kRows), 0, 6000)); }

Cluster::Traffic Cluster::traffic() {
  const std::lock_guard lock(mutex_);
  return std::exchange(traffic_, {});
}

std::string error_and_hint(Client& client, const std::string& goal) {
  try {
    client.rows(goal);
  } catch (const Error& error) {
    return error.diagnostics()[0].message + "\n" + error.diagnostics()[0].hint;
  }
  return {};
}

}  // namespace dbcall::test
