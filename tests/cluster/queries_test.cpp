#include "backends/source.hpp"
#include "cluster/cluster.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kRules = R"(
  spend(C, Total) :- aggregate(sum(T), orders(customer: C, total: T), Total).
  reach(A, B) :- edge(A, B).
  reach(A, C) :- reach(A, B), edge(B, C).
  noted(A, B) :- edge(A, B), orders(id: B, total > 0).
  noted(A, C) :- noted(A, B), edge(B, C), orders(id: C, total > 0).
  wanted(5).  wanted(450).  wanted(99999999999).  wanted(2.5).
)";

// Each goal has the answers that it has in one file, and little more than those leaves the shards.
class Comparison : public Cluster {
 public:
  // Returns what the shards were asked.
  std::string check(const std::string& goal, Place place = Place::Auto, size_t statements = 1) {
    CAPTURE(goal);
    Client& client = place == Place::Auto ? by_default_ : in_database_;
    traffic();
    const std::string answers = client.answers(goal);
    const Traffic passed = traffic();
    CHECK(!answers.empty());
    CHECK(answers == oracle_.answers(goal));
    CHECK(client.stats.statements <= statements);
    if (statements == 1) CHECK(client.stats.rows_fetched == client.stats.answers);
    CHECK(passed.bytes_answered < kFewBytes);
    return passed.requests;
  }

 private:
  Options placed(Place place) const {
    Options chosen = options();
    chosen.place = place;
    return chosen;
  }

  Client by_default_{options(), kRules};
  Client in_database_{placed(Place::Database), kRules};
  std::unique_ptr<Database> file_ = in_one_file();
  Client oracle_{*file_, kRules};
};

TEST_CASE_FIXTURE(Comparison, "filters, joins and groups run on the shards, and only answers come back") {
  CHECK_HAS(check("customer(id: C, name: N, region: r1), orders(customer: C, id: O, total > 990)"), "INNER JOIN");
  CHECK_HAS(check("spend(C, Total), C >= 200, C < 400, Total > 9700"), "GROUP BY");
  check("orders(id: O, placed: '2024-03-01')");
  check("orders(id: O, placed > '2024-02-01')");
  check("orders(id: O, note: N), like(N, 'note 300_')");
  check("orders(id: O, note > 'note 995')");
  check("orders(id: O, total: T), T * 2 > 1990");

  check("wanted(C), orders(customer: C, id: O)");
  check("wanted(C), spend(C, Total)");
  check("between(295, 305, C), customer(id: C, name: N)", Place::Auto, 2);
  check("between(1, 60, K), atom_concat('note ', K, N), orders(id: O, note: N)", Place::Auto, 2);
  check("aggregate_all(count, orders(total > 996), N)");

  // The coordinator has to fetch this column, but dbcall does not.
  Client client(options(), "");
  CHECK(client.answers("aggregate_all(max(T), orders(total: T), M)") == "M = 996.25");
  CHECK(client.stats.statements == 1);
  CHECK(client.stats.rows_fetched == 1);
}

TEST_CASE_FIXTURE(Comparison,
                  "linear recursion runs in the cluster, which asks the shards only for each round's keys") {
  for (const Place place : {Place::Auto, Place::Database}) {
    check("reach(2995, X)", place);
    check("reach(X, 2993)", place);
    check("noted(3006, X)", place);
  }
  coordinator().execute("ANALYZE edge");
  check("reach(2995, X)");
  check("reach(3005, X), orders(id: X, note: N)", Place::Auto, 2);
  check("reach(3005, X), orders(id: X, note: N)", Place::Database);
}

TEST_CASE_FIXTURE(Cluster, "a join with another source sends its keys to the shards, and its probes fetch no table") {
  const auto file = make_sqlite("CREATE TABLE chosen (id integer); INSERT INTO chosen VALUES (5), (4500)");
  Options both = options();
  both.sources.push_back({"file", file->address()});
  Client client(both, "");
  CHECK(client.answers("orders(id: O, customer: C), chosen(O)") == "O = 4500, C = 450; O = 5, C = 0");
  CHECK(client.stats.rows_fetched == 4);
  CHECK(client.answers("orders(id: O, customer: 450), chosen(O)") == "O = 4500");
  CHECK(traffic().bytes_answered < kFewBytes);
}

TEST_CASE_FIXTURE(Cluster, "null joins null in a recursion over the shards") {
  shard(1).execute("INSERT INTO edge VALUES (9, NULL), (49, NULL)");
  Client client(options(), "kin(9, X) :- edge(X, 9).  kin(A, C) :- kin(A, B), edge(B, M), edge(M, D), edge(C, D).");
  CHECK(client.answers("kin(9, X)") == "X = 49; X = 8; X = 9");
}

TEST_CASE_FIXTURE(Cluster, "the coordinator's NOT NULL is not relied on, and a repeated row counts twice") {
  shard(1).execute(
      "ALTER TABLE orders DROP CONSTRAINT orders_pkey, ALTER id DROP NOT NULL; "
      "INSERT INTO orders (id, customer, total) VALUES (NULL, 5, 1), (50, 5, 1)");
  Client client(options(), "");
  CHECK(client.answers("db_key(_, orders, _)").empty());
  CHECK(client.answers("aggregate_all(count, orders(id: 50), N)") == "N = 2");
  CHECK(client.answers("once(order_by([asc(I)], orders(id: I, customer: 5)))") == "I = null");
  CHECK(client.answers("orders(id: I, customer: 5, total: 1), I \\== 50") == "I = null");
}

TEST_CASE_FIXTURE(Cluster, "a refused statement leaves a cursor over the shards as it was") {
  Symbols symbols;
  Limits limits(0, 0);
  const auto source = open_source({"db", coordinator().address()}, symbols, limits);
  source->begin_read();
  Relation rows(1);
  const auto cursor = source->open({"SELECT id FROM orders", {}, 1});
  cursor->fetch(rows, 1);
  CHECK_THROWS_AS(source->open({"SELECT 1 / 0", {}, 1, true, true}), StatementRefused);
  cursor->fetch(rows, SIZE_MAX);
  CHECK(rows.size() == 6000);
}

TEST_CASE_FIXTURE(Cluster, "a write through the coordinator reaches its shard, and reads only its own rows") {
  Client client(options(Access::Write), "");
  Client second(shard(2), "");
  client.rows("+orders(id: 9000, customer: 400, total: 1), +orders(id: 9001, customer: 4, total: 1)");
  CHECK(second.answers("orders(id: I, total: 1)") == "I = 9000");
  client.rows("update(orders(id: 9000), [total: 2]), -orders(id: 9001), -orders(customer: 401)");
  CHECK(traffic().bytes_answered < kFewBytes);
  CHECK(client.answers("orders(id: I, total: T), I >= 9000") == "I = 9000, T = 2");
  CHECK(second.answers("aggregate_all(count, orders(id: _), N)") == "N = 2991");

  CHECK_HAS(error_and_hint(client, "update(orders(id: 9000), [customer: 4])"), "Delete the row and insert");
  client.rows("-orders(id: 9000), +orders(id: 9000, customer: 4)");
  CHECK(Client(shard(1), "").answers("orders(id: 9000, customer: C)") == "C = 4");
  CHECK_THROWS_AS(client.rows("+orders(id: 9002, customer: 400), +orders(id: 1, customer: 5)"), Refused);
  CHECK(second.answers("orders(id: 9002)").empty());
}

TEST_CASE_FIXTURE(Cluster, "a row of one of the coordinator's own partitions may change its partition key") {
  coordinator().execute(
      "CREATE TABLE parts.near PARTITION OF customer FOR VALUES FROM (1000) TO (2000); "
      "CREATE TABLE parts.next PARTITION OF customer FOR VALUES FROM (2000) TO (3000); "
      "INSERT INTO customer VALUES (1000, 'near', 'home')");
  Client client(options(Access::Write), "");
  client.rows("update(customer(id: 1000), [id: 1001])");
  client.rows("update(customer(id: 1001), [id: 2001])");
  CHECK(client.answers("customer(id: I, region: home)") == "I = 2001");
  CHECK_THROWS_AS(client.rows("update(customer(id: 2001), [id: 2002]), update(customer(id: 7), [id: 2003])"), Refused);
  CHECK(client.answers("customer(id: I), I >= 1000") == "I = 2001");
}

}  // namespace
}  // namespace dbcall::test
