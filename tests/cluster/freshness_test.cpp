// A commit on a shard leaves the coordinator's snapshot as it was.

#include "cluster/cluster.hpp"
#include "support/watcher.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kWaysToShard = R"sql(
CREATE TABLE nested (LIKE customer) PARTITION BY RANGE (id);
CREATE TABLE parts.middle PARTITION OF nested DEFAULT PARTITION BY HASH (name);
CREATE FOREIGN TABLE parts.leaf PARTITION OF parts.middle FOR VALUES WITH (MODULUS 1, REMAINDER 0)
  SERVER shard1 OPTIONS (schema_name 'public', table_name 'customer');
CREATE TABLE ancestor (LIKE customer);
CREATE FOREIGN TABLE parts.heir () INHERITS (ancestor) SERVER shard1 OPTIONS (schema_name 'public', table_name 'customer');
CREATE VIEW seen AS SELECT * FROM nested;
CREATE FUNCTION all_customers() RETURNS SETOF customer STABLE LANGUAGE sql AS 'SELECT * FROM customer';
CREATE VIEW called AS SELECT * FROM all_customers();
CREATE TABLE late (LIKE customer) PARTITION BY RANGE (id);
CREATE TABLE parts.near PARTITION OF late FOR VALUES FROM (1000) TO (2000);
INSERT INTO late VALUES (1000, 'near', 'home'))sql";

constexpr const char* kAttach =
    "CREATE FOREIGN TABLE parts.far PARTITION OF late FOR VALUES FROM (0) TO (300) "
    "SERVER shard1 OPTIONS (schema_name 'public', table_name 'customer')";

TEST_CASE_FIXTURE(Cluster, "no cache hides a change on a shard, however the table reaches it") {
  coordinator().execute(kWaysToShard);
  const std::vector<std::string> tables{"customer", "nested", "ancestor", "seen", "called", "late"};
  std::string rules;
  for (const std::string& table : tables) {
    rules += ":- forward concluded_" + table + "/1.  concluded_" + table + "(N) :- " + table + "(id: 7, name: N).\n";
  }
  Client client(options(), rules);
  const auto check_all = [&](const std::string& table, const std::string& name, const std::string& paired) {
    CAPTURE(table);
    CHECK(client.answers(table + "(id: 7, name: N)") == name);
    CHECK(client.answers(table + "(id: 7, name: N), N \\== other") == name);
    CHECK(client.answers("concluded_" + table + "(N)") == name);
    CHECK(client.answers(table + "(id: 7, region: _R), " + table + "(id: J, region: _R), J = 8") == paired);
  };
  check_all("late", "", "");
  coordinator().execute(kAttach);
  for (const std::string& table : tables) check_all(table, "N = 'name 7'", "");
  CHECK(client.warnings.empty());
  shard(1).execute("UPDATE customer SET name = 'changed', region = NULL WHERE id IN (7, 8)");
  for (const std::string& table : tables) check_all(table, "N = changed", "J = 8");
  CHECK_HAS(client.warnings, "null joins null");
}

TEST_CASE_FIXTURE(Cluster, "a constraint's sum follows a change on a shard") {
  coordinator().execute("CREATE TABLE budget (most numeric); INSERT INTO budget VALUES (100)");
  for (const size_t number : {1, 2}) shard(number).execute("DELETE FROM orders WHERE customer > 0");
  Client client(
      options(Access::Write),
      "within @ never aggregate_all(sum(T), orders(customer: 0, total: T), _Sum), budget(_Most), _Sum > _Most.");
  client.rows("+orders(id: 9000, customer: 0, total: 1)");
  client.rows("+orders(id: 9001, customer: 0, total: 1)");
  shard(1).execute("UPDATE orders SET total = 50 WHERE id = 9000");
  CHECK_THROWS_AS(client.rows("+orders(id: 9002, customer: 0, total: 2)"), Refused);
  CHECK_THROWS_AS(client.rows("update(budget(_), [most: 90])"), Refused);
  shard(1).execute("DELETE FROM orders WHERE id = 9000");
  CHECK(client.error("+orders(id: 9002, customer: 0, total: 2)").empty());
}

TEST_CASE_FIXTURE(Cluster, "sync follows a change on a shard") {
  Client client(
      options(Access::Write),
      ":- columns(first, [name]).  :- materialize(first/1, db:kept).  first(N) :- customer(id: 300, name: N).");
  client.session.sync();
  CHECK(client.answers("kept(N)") == "N = 'name 300'");
  shard(2).execute("UPDATE customer SET name = 'changed' WHERE id = 300");
  client.session.sync();
  CHECK(client.answers("kept(N)") == "N = changed");
}

TEST_CASE("a watch follows the shards under each capture, and a partition that is attached meanwhile") {
  const Cluster cluster;
  cluster.coordinator().execute(kWaysToShard);
  for (const Capture capture : {Capture::Poll, Capture::Trigger, Capture::Log}) {
    CAPTURE(static_cast<int>(capture));
    Watcher watcher(cluster.options(Access::Write), "", {"late(id: I, region: home)"},
                    {.capture = capture, .interval_seconds = 0.02});
    CHECK(watcher.answers() == "I = 1000");
    cluster.shard(1).execute("UPDATE customer SET region = 'home' WHERE id = 1");
    cluster.coordinator().execute(kAttach);
    CHECK(watcher.reaches("I = 1; I = 1000"));
    cluster.shard(1).execute("UPDATE customer SET region = CASE id WHEN 2 THEN 'home' END WHERE id < 3");
    CHECK(watcher.reaches("I = 1000; I = 2"));
    CHECK(watcher.stop().empty());
    cluster.coordinator().execute("DROP FOREIGN TABLE parts.far");
    cluster.shard(1).execute("UPDATE customer SET region = NULL WHERE id = 2");
  }
}

TEST_CASE("no cache hides a commit that a standby has replayed while an older transaction runs") {
  const auto primary = connect_postgres(server(0).address("postgres"));
  primary->execute("CREATE TABLE replayed (n integer)");
  const PostgresServer standby(server(0), PostgresServer::Role::Standby);
  const auto older = connect_postgres(primary->address());
  const auto younger = connect_postgres(primary->address());
  older->execute("BEGIN; INSERT INTO replayed VALUES (1)");
  younger->execute("BEGIN; INSERT INTO replayed VALUES (2)");
  primary->execute("INSERT INTO replayed VALUES (3)");
  const auto await_rows = [&](int rows) {
    connect_postgres(standby.address("postgres"))
        ->execute("SET statement_timeout = '60s'; DO $$ BEGIN WHILE (SELECT count(*) FROM replayed) < " +
                  std::to_string(rows) + " LOOP PERFORM pg_sleep(0.005); END LOOP; END $$");
  };
  await_rows(1);
  Client client({.sources = {{"db", standby.address("postgres")}}, .access = Access::Write}, "");
  CHECK(client.answers("replayed(N)") == "N = 3");
  younger->execute("COMMIT");
  await_rows(2);
  CHECK(client.answers("replayed(N)") == "N = 2; N = 3");
  CHECK_HAS(error_and_hint(client, "+replayed(4)"), "standby");
}

}  // namespace
}  // namespace dbcall::test
