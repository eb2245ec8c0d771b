#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <csignal>

#include "fixture.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kEndOtherSessions =
    "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity "
    "WHERE application_name = 'dbcall' AND datname = current_database()";

TEST_CASE("a failure to connect is one line") {
  const auto database = make_postgres("");
  const TemporaryFolder empty;
  const std::string refused = failure_to_open("postgresql:///d?host=" + empty.path().string());
  CHECK_MENTIONS(refused, "source 'db': cannot connect");
  CHECK(refused.find('\n') == std::string::npos);
  CHECK_MENTIONS(failure_to_open(database->address() + "&dbname=absent"), "\"absent\" does not exist");
}

// CTest runs this by itself, with libpq hidden.
TEST_CASE("without libpq only PostgreSQL fails" * doctest::skip()) {
  const TemporaryFolder empty;
  for (int attempt = 0; attempt < 2; ++attempt) {
    const std::string failure = failure_to_open("postgresql:///d?host=" + empty.path().string());
    CHECK_MENTIONS(failure, "source 'db': cannot load the PostgreSQL client library");
    CHECK_MENTIONS(failure, "libpq.so.5");
  }
  CHECK(Reader(make_sqlite("CREATE TABLE t(a); INSERT INTO t VALUES (7)")).rows("SELECT a FROM t") == "7");
}

TEST_CASE("no message holds any part of a password") {
  const auto database = make_postgres("DROP ROLE IF EXISTS guarded; CREATE ROLE guarded LOGIN PASSWORD 'it''s \\ok'");
  const std::string guarded = database->address() + "&user=guarded";
  CHECK(failure_to_open(guarded + "&password=it's%20%5Cok").empty());
  CHECK_MENTIONS(failure_to_open(guarded + "&password=hunter"), "password authentication failed");

  const TemporaryFolder empty;
  const std::string host = "host=" + empty.path().string();
  for (const std::string& address :
       {guarded + "&password=hunter", guarded + "&password=hunter&swordfish", guarded + "&password=hunter%zz",
        guarded + "&password=%68unter&user=hunter", "postgresql://u:hunter@/d?" + host,
        "postgresql://u:hunter@swordfish@/d?" + host, "postgresql://u:hunter/swordfish@/d?" + host,
        "postgresql://u:12/swordfish@/d?" + host, "postgresql://u:hunter/d?" + host,
        "postgresql://u:hunter@[/d?" + host, "postgresql://?password=hunter@swordfish/d?" + host,
        "postgre://u:hunter@/d?" + host, host + " password=hunter"}) {
    CAPTURE(address);
    const std::string message = failure_to_open(address);
    CHECK_FALSE(message.empty());
    CHECK_MESSAGE(message.find("unter") == std::string::npos, message);
    CHECK_MESSAGE(message.find("swordfish") == std::string::npos, message);
  }
}

TEST_CASE("a missing privilege names its object, and the read goes on") {
  const auto database = make_postgres(R"(DROP ROLE IF EXISTS clerk; CREATE ROLE clerk LOGIN; CREATE SCHEMA closed;
      CREATE TABLE secret (id int PRIMARY KEY); CREATE TABLE t (s int REFERENCES secret); GRANT SELECT ON t TO clerk)");
  const std::string clerk = database->address() + "&user=clerk";
  Reader db(clerk);
  CHECK(failure_of([&] { db.rows("SELECT id FROM secret"); }) == "source 'db': permission denied for table secret");
  CHECK_FALSE(db.source->describe("t")->foreign_keys.at(0).enforced);
  CHECK_MENTIONS(failure_to_open(clerk, "closed"), "permission denied for schema");
}

TEST_CASE("a lost connection fails the read, and the next read connects again") {
  Reader db(make_postgres(""));
  SUBCASE("while idle") {
    db.source->end_read();
    db.database->execute(kEndOtherSessions);
  }
  SUBCASE("amid rows") {
    const auto cursor = db.source->open({"SELECT generate_series(1, 100000)", {}, 1});
    Relation rows(1);
    cursor->fetch(rows, 1);
    db.database->execute(kEndOtherSessions);
    CHECK_MENTIONS(failure_of([&] { cursor->fetch(rows, 100000); }), "the connection was lost");
    CHECK_MENTIONS(failure_of([&] { db.rows("SELECT 1"); }), "the connection was lost");
  }
  const Source::Version next = db.read_again();
  CHECK(next.data != db.version.data);
  CHECK(next.schema != db.version.schema);
  CHECK(db.rows("SELECT current_setting('TimeZone')") == "'UTC'");
}

TEST_CASE("a stopped statement ends in the server too") {
  Reader db(make_postgres(""), 0.02);
  db.limits.start();
  CHECK_THROWS_AS(db.rows("SELECT pg_sleep(600)"), Stopped);
  CHECK(Reader(db.database->address()).rows("SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'") ==
        "0");
}

TEST_CASE("a limit frees a client whose server has fallen silent") {
  Reader db(make_postgres(""), 0.02);
  const pid_t backend = std::stoi(db.rows("SELECT pg_backend_pid()"));
  REQUIRE(kill(backend, SIGSTOP) == 0);
  db.limits.start();
  CHECK_THROWS_AS(db.rows("SELECT 1"), Stopped);
  db.limits.finish();
  kill(backend, SIGCONT);
  db.read_again();
  CHECK(db.rows("SELECT 1") == "1");
}

TEST_CASE("a limit ends the wait for a server that never greets") {
  const TemporaryFolder folder;
  const int listener = socket(AF_UNIX, SOCK_STREAM, 0);
  sockaddr_un place{};
  place.sun_family = AF_UNIX;
  (folder.path() / ".s.PGSQL.5432").string().copy(place.sun_path, sizeof place.sun_path - 1);
  REQUIRE(bind(listener, reinterpret_cast<const sockaddr*>(&place), sizeof place) == 0);
  REQUIRE(listen(listener, 1) == 0);
  Symbols symbols;
  Limits limits(0.02, 0);
  limits.start();
  CHECK_THROWS_AS(open_source({"db", "postgresql:///d?port=5432&host=" + folder.path().string()}, symbols, limits),
                  Stopped);
  close(listener);
}

TEST_CASE("a session that is ended during a statement gives no false reason") {
  Reader db(make_postgres(""));
  const std::string message =
      failure_of([&] { db.rows("SELECT pg_terminate_backend(pg_backend_pid()), pg_sleep(60)", 2); });
  CHECK_MENTIONS(message, "the connection was lost");
  CHECK_MESSAGE(message.find("encoding") == std::string::npos, message);
}

}  // namespace
}  // namespace dbcall::test
