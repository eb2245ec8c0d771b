#include <doctest/doctest.h>

#include <algorithm>
#include <deque>
#include <map>
#include <random>
#include <set>
#include <sstream>

#include "gateway/why.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

using Edges = std::set<std::pair<int, int>>;

// The fewest edges on a path of at least one, to each node that it reaches.
std::map<int, size_t> distances_from(int start, const Edges& edges) {
  std::map<int, size_t> distances;
  for (std::deque<std::pair<int, size_t>> pending{{start, 0}}; !pending.empty(); pending.pop_front()) {
    for (const auto& edge : edges) {
      if (edge.first == pending.front().first && distances.emplace(edge.second, pending.front().second + 1).second)
        pending.emplace_back(edge.second, pending.front().second + 1);
    }
  }
  return distances;
}

// The rows of a proof of one answer, in the order that its tree has them.
bool is_path(const std::vector<std::pair<int, int>>& steps, int from, int to, const Edges& edges) {
  for (const auto& step : steps) {
    if (step.first != from || !edges.contains(step)) return false;
    from = step.second;
  }
  return from == to;
}

constexpr const char* kClosures = R"(
left(X, Y) :- left(X, Z), edge(Z, Y).
left(X, Y) :- edge(X, Y).
right(X, Y) :- edge(X, Z), right(Z, Y).
right(X, Y) :- edge(X, Y).
both(X, Y) :- both(X, Z), both(Z, Y).
both(X, Y) :- edge(X, Y).
halves(X, Y) :- edge(X, Y) ; halves(X, Z), halves(Z, Y).
ping(X, Y) :- edge(X, Z), pong(Z, Y).
ping(X, Y) :- edge(X, Y).
pong(X, Y) :- ping(X, Y).
:- forward known/2.
known(X, Y) :- known(X, Z), edge(Z, Y).
known(X, Y) :- edge(X, Y).
:- table hops(_, _, min).
hops(X, Y, N) :- hops(X, Z, A), hops(Z, Y, B), N is A + B.
hops(X, Y, 1) :- edge(X, Y).
least(X, Y) :- hops(X, Y, _).
via(X, Y) :- left(X, Y).
detour(X, Y) :- via(X, Z), via(Z, Y).
detour(X, Y) :- edge(X, Y).
either(X, Y) :- right(X, Z), edge(Z, Y) ; edge(X, Y).
:- forward wrapped/2.
wrapped(X, Y) :- edge(X, Z), either(Z, Y).
wrapped(X, Y) :- detour(X, Y).
)";

}  // namespace

TEST_CASE("why: proofs through random graphs are valid and shortest") {
  constexpr int kNodes = kSanitized ? 6 : 9;
  constexpr size_t kEdges = kSanitized ? 8 : 15;
  for (const DatabaseKind kind : kDatabaseKinds) {
    for (unsigned seed = kind == DatabaseKind::Sqlite ? 1 : 2; seed <= (kSanitized ? 2U : 5U); seed += 2) {
      std::mt19937 random(seed);
      const auto node = [&] { return static_cast<int>(random() % kNodes); };
      Edges edges;
      std::string sql = "CREATE TABLE edge (a INTEGER NOT NULL, b INTEGER NOT NULL);";
      while (edges.size() < kEdges) edges.insert({node(), node()});
      for (const auto& edge : edges)
        sql += "INSERT INTO edge VALUES (" + std::to_string(edge.first) + ", " + std::to_string(edge.second) + ");";
      const auto database = make_database(kind, sql);
      Client client(all_ways(*database)[seed - 1], kClosures);
      const int from = edges.begin()->first;
      const std::map<int, size_t> distances = distances_from(from, edges);
      for (const std::string name :
           {"left", "right", "both", "halves", "ping", "known", "least", "detour", "either", "wrapped"}) {
        for (int to = 0; to < kNodes; ++to) {
          const std::string proof = why(client, name + "(" + std::to_string(from) + ", " + std::to_string(to) + ")");
          INFO("seed ", seed, "\n", proof);
          REQUIRE(proof.starts_with("no answer") == !distances.contains(to));
          if (!distances.contains(to)) continue;
          CHECK(is_path(edges_in(proof), from, to, edges));
          CHECK(edges_in(proof).size() == distances.at(to));
        }
      }
    }
  }
}

TEST_CASE("why: the answers of a right-recursive call share one search") {
  constexpr int kNodes = 200;
  Edges edges;
  std::string sql = "CREATE TABLE edge (a INTEGER NOT NULL, b INTEGER NOT NULL);";
  for (int i = 0; i < kNodes; ++i) edges.insert({{i, (2 * i + 1) % kNodes}, {i, (3 * i + 2) % kNodes}});
  for (const auto& edge : edges)
    sql += "INSERT INTO edge VALUES (" + std::to_string(edge.first) + ", " + std::to_string(edge.second) + ");";
  const auto database = make_sqlite(sql);
  Client client(*database, kClosures);
  const std::string proofs = why(client, "right(0, Y)");
  for (const auto& node : distances_from(0, edges)) {
    const size_t begin = proofs.find("Y = " + std::to_string(node.first) + "\n");
    const auto steps = edges_in(proofs.substr(begin, proofs.find("Y = ", begin + 1) - begin));
    CHECK(is_path(steps, 0, node.first, edges));
    CHECK(steps.size() == node.second);
  }
}

TEST_CASE("why: a long chain is explained in short lines and few statements") {
  const auto database = make_sqlite("CREATE TABLE edge (a INTEGER PRIMARY KEY, b INTEGER NOT NULL);" +
                                    numbers_up_to(1000) + "INSERT INTO edge SELECT i, i + 1 FROM n;");
  Client client(*database, kClosures);
  for (const std::string goal : {"left(1, 1001)", "right(1, 1001)", "both(1, 1001)", "left(1, Y)"}) {
    INFO(goal);
    const std::string proof = why(client, goal);
    CHECK(occurrences(proof, "% row") == 1000);
    CHECK(client.stats.statements < 20);
    size_t longest = 0;
    std::istringstream lines(proof);
    for (std::string line; std::getline(lines, line);) longest = std::max(longest, line.size());
    CHECK(longest < 120);
  }
  CHECK(has(why(client, "right(950, 0)"), "% and so on"));
}

}  // namespace dbcall::test
