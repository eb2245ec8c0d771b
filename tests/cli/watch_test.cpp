#include <doctest/doctest.h>

#include <csignal>

#include "cli/conversation.hpp"

namespace dbcall::test::watching {

constexpr const char* kSync = "{\"op\":\"sync\"}\n";
constexpr const char* kOrders =
    "CREATE TABLE orders (id INTEGER PRIMARY KEY, note TEXT); CREATE TABLE log (n INTEGER, id INTEGER);";

TEST_CASE_FIXTURE(Shop, "watch prints changes in each format, and a signal ends it with status 0") {
  struct Case {
    std::string format;
    bool has_second_goal;
    std::string first;
    std::string change;
  };
  const std::vector<Case> cases = {
      {"jsonl", false, "{\"op\":\"+\",\"row\":{\"N\":\"a,b\"}}\n{\"op\":\"sync\"}\n",
       "{\"op\":\"-\",\"row\":{\"N\":\"a,b\"}}\n{\"op\":\"+\",\"row\":{\"N\":null}}\n{\"op\":\"sync\"}\n"},
      {"jsonl", true, "{\"op\":\"+\",\"goal\":1,\"row\":{\"N\":\"a,b\"}}\n{\"op\":\"sync\"}\n",
       "{\"op\":\"+\",\"goal\":2,\"row\":{}}\n{\"op\":\"sync\"}\n"},
      {"csv", false, "op,N\n+,\"a,b\"\nsync,\n", "-,\"a,b\"\n+,\nsync,\n"},
      {"csv", true, "op,goal,N\n+,1,\"a,b\"\nsync,,\n", "-,1,\"a,b\"\n+,1,\n+,2,\nsync,,\n"},
      {"excel", false, "\xef\xbb\xbfop,N\n'+,\"a,b\"\nsync,\n", "'-,\"a,b\"\n'+,\nsync,\n"},
      {"prolog", true, "+ N = 'a,b'. % goal 1\n% sync\n", "+ N = null. % goal 1\n+ true. % goal 2\n% sync\n"},
      {"table", false, " op |  N\n----+-----\n +  | a,b\n(1 row)\n\n-- sync\n",
       " -  | a,b\n +  |\n(2 rows)\n\n-- sync\n"},
  };
  for (const Case& next : cases) {
    INFO(next.format);
    const auto db = make_sqlite(std::string(kOrders) + "INSERT INTO orders VALUES (1, 'a,b')");
    std::vector<std::string> arguments{"watch",    "--db",      db->address(), "-q",  "orders(_, N)",
                                       "--format", next.format, "--interval",  "0.01"};
    if (next.has_second_goal) arguments.insert(arguments.end(), {"-q", "orders(1, null)"});
    Conversation watch(*this, Conversation::Line::Socket, arguments);
    CHECK(watch.await(next.first) == next.first);
    db->execute("UPDATE orders SET note = NULL");
    watch.await(next.change);
    watch.send(next.has_second_goal ? SIGINT : SIGTERM);
    const Result result = watch.wait();
    CHECK(result.status == 0);
    CHECK(result.out == "");
  }
}

TEST_CASE_FIXTURE(Shop, "watch ends quietly when its reader goes, and on a signal while its reader is stuck") {
  const Result closed =
      shell("{ dbcall watch --db shop.db -q 'customer(id: 1)' --format jsonl; echo $? >&2; } | head -n 2");
  CHECK(closed.out == std::string("{\"op\":\"+\",\"row\":{}}\n") + kSync);
  CHECK(closed.err == "0\n");

  Conversation stuck(*this, Conversation::Line::Socket, {"watch", "-q", "between(1, 100000, N)", "--format", "jsonl"});
  stuck.await("\n");
  stuck.send(SIGTERM);
  CHECK(stuck.wait().status == 0);
}

TEST_CASE_FIXTURE(Shop, "watch is killed again and again, and each change still takes effect exactly once") {
  constexpr int kRounds = 4;
  constexpr int kOrdersInRound = 10;
  write("log.pl", "logged @ on +orders(id: O) then aggregate_all(count, log(_, _), N), +log(N, O).");
  for (const std::string way : {"sqlite", "trigger", "log"}) {
    INFO(way);
    const auto db = way == "sqlite" ? make_sqlite(kOrders) : make_postgres(kOrders);
    const std::vector<std::string> arguments{"watch",
                                             "log.pl",
                                             "--db",
                                             db->address(),
                                             "-q",
                                             "aggregate_all(count, log(_, _), N)",
                                             "--format",
                                             "jsonl",
                                             "--write",
                                             "--capture",
                                             way == "log" ? "log" : "trigger"};
    int orders = 0;
    const auto order = [&] { db->execute("INSERT INTO orders (id) VALUES (" + std::to_string(++orders) + ")"); };
    for (int round = 0; round < kRounds; ++round) {
      Conversation watch(*this, Conversation::Line::Socket, arguments);
      CHECK(watch.await(kSync) == R"({"op":"+","row":{"N":)" + std::to_string(orders) + "}}\n" + kSync);
      for (int i = 0; i < kOrdersInRound; ++i) order();
      if (round % 2 == 1) watch.await(kSync);
      watch.send(SIGKILL);
      watch.wait();
      order();
    }
    const Result removed = dbcall({"watch", "--uninstall", "--db", db->address()});
    CHECK(removed.status == 0);
    CHECK(contains(removed.out, "dbcall_"));
    CHECK(contains(dbcall({"watch", "--uninstall", "--db", db->address()}).err, "nothing was installed"));
  }
}

TEST_CASE_FIXTURE(Shop, "the options of watch are refused elsewhere") {
  for (const std::string line :
       {"run -q true --capture poll", "sync --interval 1", "run --uninstall", "watch --capture all",
        "watch -q true --interval 0", "sync -q true", "watch --uninstall --dry-run"}) {
    INFO(line);
    CHECK(shell("dbcall " + line).status == 2);
  }
}

}  // namespace dbcall::test::watching
