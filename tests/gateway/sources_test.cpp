#include <doctest/doctest.h>

#include "support/client.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kShop = "CREATE TABLE stock (item TEXT, amount INTEGER); INSERT INTO stock VALUES ('ink', 3);";
constexpr const char* kDepot =
    "CREATE TABLE stock (item TEXT, amount INTEGER); INSERT INTO stock VALUES ('pen', 9);"
    "CREATE TABLE member (name TEXT, club TEXT); INSERT INTO member VALUES ('ann', 'go');"
    "CREATE TABLE van (plate TEXT); INSERT INTO van VALUES ('k9');";
constexpr const char* kRules =
    "depot:has(I) :- stock(I, _).  guarded(P) :- catch(van(P), _, fail)."
    "  held_in(Db, I) :- Db:stock(I, _)."
    "  kin(Db, A, B) :- Db:stock(A, N), Db:stock(B, N).  kin(Db, A, C) :- kin(Db, A, B), kin(Db, B, C).";

// Makes a source unreachable and reachable again.
class Outage {
 public:
  explicit Outage(DatabaseKind kind) : kind_(kind), database_(make_database(kind, kDepot)) {}

  std::string address() const { return database_->address(); }
  void begin() {
    if (kind_ == DatabaseKind::Sqlite) return std::filesystem::rename(address(), address() + ".away");
    allow_connections("false");
    keeper_->execute("SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = '" + name() + "'");
  }
  void end() {
    kind_ == DatabaseKind::Sqlite ? std::filesystem::rename(address() + ".away", address()) : allow_connections("true");
  }

 private:
  std::string name() const {
    const std::string path = address().substr(0, address().find('?'));
    return path.substr(path.rfind('/') + 1);
  }
  void allow_connections(const std::string& value) {
    if (!keeper_) keeper_ = make_postgres("SELECT 1");
    keeper_->execute("ALTER DATABASE " + name() + " ALLOW_CONNECTIONS " + value);
  }

  DatabaseKind kind_;
  std::unique_ptr<Database> database_;
  std::unique_ptr<Database> keeper_;
};

void check_without_depot(Client& client) {
  CHECK(client.answers("shop:stock(I, _)") == "I = ink");
  CHECK(client.answers("_Db = shop, _Db:stock(I, _)") == "I = ink");
  CHECK(client.answers("held_in(shop, I), member(_Db, [shop, none]), row(_Db:T, [item: I])") == "I = ink, T = stock");
  CHECK(client.answers("kin(shop, ink, I)") == "I = ink");
  CHECK(client.answers("X is 1 + 1") == "X = 2");
  CHECK(has(client.warnings, "source 'depot'"));
  for (const char* goal :
       {"true", "van(P)", "depot:van(P)", "depot:has(I)", "Db:stock(I, _)", "guarded(P)", "member(name: N, club: C)",
        "db_table(Db, T)", "row(T, [plate: P])", "algebra(van, Row)", "held_in(depot, I)", "kin(_, ink, I)",
        "aggregate_all(count, held_in(_, _), N)", "\\+ _:stock(pen, _)", "once(held_in(_, I))",
        "row(_:stock, [item: I])", "atom_concat(v, an, _T), catch(call(_T, P), _, fail)"}) {
    INFO(goal);
    CHECK(has(client.error(goal), "source 'depot'"));
  }
  CHECK(client.session.schema().size() == 1);
}

TEST_CASE("a source that is down fails only the goals that need it, until it is back") {
  const auto shop = make_sqlite(kShop);
  for (const DatabaseKind kind : kDatabaseKinds) {
    for (const Coupling coupling : {Coupling::Tight, Coupling::Loose, Coupling::Naive}) {
      INFO(name_of(kind), ", coupling ", static_cast<int>(coupling));
      Outage depot(kind);
      depot.begin();
      Client client({.sources = {{"shop", shop->address()}, {"depot", depot.address()}}, .coupling = coupling}, kRules);
      check_without_depot(client);
      depot.end();
      CHECK(client.answers("Db:stock(I, _), guarded(P)") == "Db = depot, I = pen, P = k9; Db = shop, I = ink, P = k9");
      if (coupling == Coupling::Loose) continue;
      depot.begin();
      check_without_depot(client);
      depot.end();
      CHECK(client.answers("depot:has(I)") == "I = pen");
    }
  }
}

TEST_CASE("a loose session keeps its snapshot while a source stays down") {
  const auto shop = make_sqlite(kShop);
  Outage depot(DatabaseKind::Sqlite);
  depot.begin();
  Client client({.sources = {{"shop", shop->address()}, {"depot", depot.address()}}, .coupling = Coupling::Loose},
                kRules);
  CHECK(client.answers("held_in(shop, I)") == "I = ink");
  shop->execute("DELETE FROM stock");
  CHECK(client.answers("db_table(shop, T), held_in(shop, I)") == "T = stock, I = ink");
  depot.end();
  CHECK(client.answers("held_in(_, I)") == "I = pen");
}

TEST_CASE("what was concluded from the schemas follows them") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    for (const Coupling coupling : {Coupling::Tight, Coupling::Loose}) {
      INFO(name_of(kind), ", coupling ", static_cast<int>(coupling));
      const auto shop = make_sqlite(kShop);
      const auto other = make_database(kind, "CREATE TABLE note (n INTEGER)");
      Client client({.sources = {{"shop", shop->address()}, {"other", other->address()}}, .coupling = coupling},
                    ":- forward held/1, named/1.  held(I) :- _:stock(item: I).  named(T) :- db_table(other, T).");
      const auto state = [&] {
        return client.answers("_:stock(I, _)") + " | " + client.answers("held(I)") + " | " + client.answers("named(T)");
      };
      CHECK(state() == "I = ink | I = ink | T = note");
      other->execute("CREATE TABLE stock (item TEXT, amount INTEGER); INSERT INTO stock VALUES ('pen', 9)");
      if (coupling == Coupling::Loose) {
        CHECK(state() == "I = ink | I = ink | T = note");
        client.answers("refresh");
      }
      CHECK(state() == "I = ink; I = pen | I = ink; I = pen | T = note; T = stock");
    }
  }
}

TEST_CASE("under loose coupling, names range over the schemas and not over what the snapshot holds") {
  const auto shop = make_sqlite(kShop);
  const auto depot = make_sqlite(kDepot);
  Client client({.sources = {{"shop", shop->address()}, {"depot", depot->address()}}, .coupling = Coupling::Loose}, "");
  CHECK(client.answers("shop:stock(item: I)") == "I = ink");
  CHECK(has(client.error("stock(item: I)"), "more than one table"));
  CHECK(client.answers("db_column(shop, stock, C, _)") == "C = amount; C = item");
  CHECK(client.answers("shop:stock(_C: V)") == "V = 3; V = ink");
  CHECK(client.answers("_:stock(item: I)") == "I = ink; I = pen");
}

TEST_CASE("one snapshot file serves as all of its sources") {
  const char* linked =
      "CREATE TABLE stock (item TEXT PRIMARY KEY); INSERT INTO stock VALUES ('tape');"
      "CREATE TABLE dbcall_sources (item TEXT REFERENCES stock); INSERT INTO dbcall_sources VALUES ('tape');";
  const auto shop = make_sqlite(kShop);
  const auto depot = make_postgres(linked);
  const auto idle = make_sqlite("CREATE TABLE other (n INTEGER)");
  const TemporaryFolder folder;
  const std::string path = (folder.path() / "copy.db").string();
  const std::string rules = ":- source(depot, '" + depot->address() +
                            "').  all(L) :- findall(D-I, D:stock(item: I), L)."
                            "  listed(I) :- dbcall_sources(item: stock(item: I)).";
  Client({.sources = {{"shop", shop->address()}, {"idle", idle->address()}}}, rules).session.snapshot(path, {});
  shop->execute("UPDATE stock SET item = 'glue'");
  depot->execute("DELETE FROM dbcall_sources");

  for (const Coupling coupling : {Coupling::Tight, Coupling::Loose}) {
    for (const std::vector<SourceOption>& sources :
         {std::vector<SourceOption>{{"", path}}, {{"shop", path}, {"depot", path}}}) {
      Client copy({.sources = sources, .coupling = coupling}, rules);
      CHECK(copy.answers("all(L), listed(I)") == "L = [shop-ink,depot-tape], I = tape");
      CHECK(has(copy.error("idle:other(N)"), "the source idle has no table other"));
    }
  }
  Client partly({.sources = {{"shop", shop->address()}, {"", path}}}, rules);
  CHECK(partly.answers("all(L), listed(I)") == "L = [shop-glue,depot-tape], I = tape");
}

TEST_CASE("a snapshot file gives goals the meaning that they have on the sources") {
  const auto shop = make_sqlite(kShop);
  const auto depot = make_sqlite(kDepot);
  const TemporaryFolder folder;
  const std::string path = (folder.path() / "copy.db").string();
  for (const char* rules :
       {"stock(I) :- shop:stock(item: I).  found(I) :- stock(I).",
        "plan:stock(cap).  named(I) :- _:stock(item: I).  found(I) :- _:stock(I).",
        "found(I) :- shop:stock(item: J), assertz(stock(J)), retract(stock(I)).",
        "found(T-Cells) :- row(depot:T, Cells).", "found(T) :- member(G, [db_table(_, T)]), call(G)."}) {
    INFO(rules);
    Client live({.sources = {{"shop", shop->address()}, {"depot", depot->address()}}}, rules);
    live.session.snapshot(path, {});
    CHECK(!live.answers("found(X)").empty());
    CHECK(Client({.sources = {{"", path}}}, rules).answers("found(X)") == live.answers("found(X)"));
  }
}

TEST_CASE("a goal over very many tables and columns is divided into few statements") {
  std::string schema = "CREATE TABLE wide (c0 INTEGER";
  for (int i = 1; i < 900; ++i) schema += ", C" + std::to_string(i) + " INTEGER";
  schema += "); INSERT INTO wide (c0, c77) VALUES (1, 7);";
  for (int i = 0; i < 60; ++i) schema += "CREATE TABLE t" + std::to_string(i) + " (n INTEGER);";
  const auto database = make_sqlite(schema);
  Client client(*database, "");
  CHECK(client.answers("row(T, [C: 7])") == "T = wide, C = 'C77'");
  CHECK(client.stats.statements <= 12);
}

TEST_CASE("a variable over columns warns once of nulls that join") {
  const auto database = make_sqlite("CREATE TABLE t (a INTEGER, b INTEGER, c INTEGER); INSERT INTO t DEFAULT VALUES");
  Client client(*database, "");
  CHECK(client.answers("t(a: V), t(_: V)") == "V = null");
  CHECK(has(client.warnings, "both hold nulls"));
  CHECK(client.warnings.find("both hold nulls") == client.warnings.rfind("both hold nulls"));
}

TEST_CASE("a snapshot of several sources in the first format still opens") {
  const auto old = make_sqlite(std::string("PRAGMA application_id = 0x6462636c; PRAGMA user_version = 1;") + kDepot);
  Client client({.sources = {{"shop", old->address()}, {"depot", old->address()}}}, "");
  CHECK(client.answers("shop:stock(I, _), depot:van(P)") == "I = pen, P = k9");
}

TEST_CASE("a snapshot file answers goals on the dictionary") {
  const auto depot = make_sqlite(kDepot);
  const TemporaryFolder folder;
  const std::string path = (folder.path() / "copy.db").string();
  const std::string rules = "wide(T) :- aggregate(count, C^Y^db_column(db, T, C, Y), 2).";
  Client(*depot, rules).session.snapshot(path, {});
  CHECK(Client({.sources = {{"db", path}}}, rules).answers("wide(T)") == "T = member; T = stock");
}

}  // namespace
}  // namespace dbcall::test
