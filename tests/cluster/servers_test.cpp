// Servers and databases that are set up in other ways than the usual one.

#include <fcntl.h>
#include <unistd.h>

#include "cluster/cluster.hpp"

namespace dbcall::test {
namespace {

std::unique_ptr<Database> new_database(const std::string& name, const std::string& settings = "") {
  connect_postgres(server(1).address("postgres"))->execute("CREATE DATABASE " + name + " " + settings);
  return connect_postgres(server(1).address(name));
}

void check_same_answers(const Database& database, const Database& other, const std::vector<std::string>& goals) {
  Client client(database, "");
  Client oracle(other, "");
  for (const std::string& goal : goals) {
    CAPTURE(goal);
    CHECK(client.answers(goal) == oracle.answers(goal));
  }
}

TEST_CASE("text means the same in every encoding") {
  for (const std::string encoding : {"win1252", "latin1", "sql_ascii"}) {
    CAPTURE(encoding);
    const std::string rows = std::string("CREATE TABLE t (s text); INSERT INTO t VALUES ('z'), ('é'), ('éa'), (NULL)") +
                             (encoding == "latin1" ? "" : ", ('€')");
    const auto database =
        new_database(encoding, "ENCODING '" + encoding + "' LOCALE 'C' LOCALE_PROVIDER libc TEMPLATE template0");
    database->execute(rows);
    check_same_answers(*database, *make_sqlite(rows),
                       {"t(S), S < 'ÿ'", "t(S), S < '日'", "t(A), t(B), A > B", "t('日')", "t(S), \\+ t('日')",
                        "member(S, ['日', 'é']), atom_length(S, _), t(S)", "t(S), like(S, '_')", "t(S), like(S, 'é%')",
                        "aggregate_all(max(S), t(S), M)", "findall(S, order_by([desc(S)], t(S)), L)"});
  }
}

TEST_CASE("a year BC or of five digits, and an infinity, are text like any other") {
  const auto database = connect_postgres(server(1).address("postgres"));
  const std::string rows = R"(INSERT INTO days VALUES ('0044-03-15 BC', '0044-03-15 10:00:00 BC'), ('0001-01-01', NULL),
      ('10000-01-01', '10000-01-01 00:00:00'), ('2024-01-01', '2024-01-01 00:00:00'), ('infinity', '-infinity'))";
  database->execute("CREATE TABLE days (d date, t timestamptz); SET TimeZone = 'UTC'; " + rows);
  check_same_answers(*database, *make_sqlite("CREATE TABLE days (d text, t text); " + rows),
                     {"days(D, _), D < '2000-01-01'", "days(_, T), T > '2000-01-01'", "days(A, _), days(B, _), A < B",
                      "findall(D, order_by([asc(D)], days(D, _)), L)", "once(order_by([desc(T)], days(_, T)))"});
  Client client(*database, "");
  CHECK(client.answers("days(D, '2024-01-01 00:00:00'), date_parts(D, Y, _, _)") == "D = '2024-01-01', Y = 2024");
  CHECK_HAS(client.error("days(D, '-infinity'), date_parts(D, _, M, _)"), "expected a date");
  CHECK_HAS(client.error("days(D, _), D < '0100', date_parts(D, Y, _, _)"), "expected a date");
}

TEST_CASE("the warnings of a server are not printed, even those of its greeting") {
  const auto database = new_database("noisy");
  database->execute(R"(
    CREATE FUNCTION loud() RETURNS integer LANGUAGE plpgsql AS 'BEGIN RAISE INFO ''hello''; RETURN 1; END';
    CREATE VIEW v AS SELECT loud() AS n;
    UPDATE pg_database SET datcollversion = '0' WHERE datname = 'noisy')");
  const TemporaryFolder folder;
  const int saved = dup(STDERR_FILENO);
  const int file = open(folder.write("stderr", "").c_str(), O_WRONLY);
  dup2(file, STDERR_FILENO);
  const std::string error = Client(*database, "").error("v(N)");
  dup2(saved, STDERR_FILENO);
  close(saved);
  close(file);
  CHECK(error.empty());
  CHECK(std::filesystem::file_size(folder.path() / "stderr") == 0);
}

TEST_CASE("a server that is too old is refused") {
  Relay relay(server(1).address("postgres"));
  relay.edit_by([](std::string& answer) {
    const std::string name("server_version", sizeof "server_version");
    if (const size_t at = answer.find(name); at != std::string::npos) answer.replace(at + name.size(), 2, "11");
    return true;
  });
  CHECK_HAS(Client({.sources = {{"db", relay.address()}}}, "").error("true"),
            "the server is PostgreSQL 11, and dbcall needs 12 or later");
}

TEST_CASE("a reader keeps nothing in the session, so a pooler may give each goal another") {
  const auto database = connect_postgres(server(1).address("postgres"));
  database->execute("CREATE SCHEMA pooled; CREATE TABLE pooled.t AS SELECT '2024-03-01 09:30+02'::timestamptz AS at");
  Relay relay(database->address());
  std::atomic<bool> keeps_something = false;
  relay.judge_by([&](std::string_view request) {
    for (size_t at = request.find("SET "); at != std::string_view::npos; at = request.find("SET ", at + 1)) {
      if (!request.substr(at).starts_with("SET LOCAL ")) keeps_something = true;
    }
    if (request.find("PREPARE") != std::string_view::npos) keeps_something = true;
    return Relay::Fate::Pass;
  });
  Client client(Options(), ":- source(db, '" + relay.address() + "', [schema(pooled)]).");
  CHECK(client.answers("t(T), T > '2024-03-01 07:00:00'") == "T = '2024-03-01 07:30:00'");
  CHECK(!keeps_something);
}

TEST_CASE("of several hosts, the first that answers is used") {
  const TemporaryFolder empty;
  std::string address = server(1).address("postgres");
  address.insert(address.find("host=") + 5, empty.path().string() + ",");
  CHECK(Client({.sources = {{"db", address}}}, "").error("true").empty());
}

TEST_CASE("a missing privilege is told with its remedy") {
  connect_postgres(server(1).address("postgres"))
      ->execute("CREATE ROLE guest LOGIN; CREATE TABLE closed (n integer); GRANT USAGE ON SCHEMA public TO guest");
  Client client({.sources = {{"db", server(1).address("postgres") + "&user=guest"}}}, "");
  CHECK(error_and_hint(client, "closed(N)") ==
        "source 'db': permission denied for table closed\nThe user lacks a privilege, which the owner can GRANT.");
}

}  // namespace
}  // namespace dbcall::test
