#include <doctest/doctest.h>

#include <algorithm>

#include "property/graph_model.hpp"
#include "property/outcome.hpp"
#include "property/random.hpp"
#include "property/ways.hpp"
#include "support/databases.hpp"
#include "support/sanitizers.hpp"

// These tables are too large to be simply read whole, and their rounds are large enough to be shared among threads.
namespace dbcall::test {
namespace {

constexpr const char* kRules = R"(
left(X, Y) :- edge(X, Y, _).      left(X, Z) :- left(X, Y), edge(Y, Z, _).
right(X, Y) :- edge(X, Y, _).     right(X, Z) :- edge(X, Y, _), right(Y, Z).
double(X, Y) :- edge(X, Y, _).    double(X, Z) :- double(X, Y), double(Y, Z).
odd(X, Y) :- edge(X, Y, _).       odd(X, Z) :- even(X, Y), edge(Y, Z, _).
even(X, Z) :- odd(X, Y), edge(Y, Z, _).
peer(X, Y) :- edge(P, X, _), edge(P, Y, _).
peer(X, Y) :- edge(P, X, _), peer(P, Q), edge(Q, Y, _).
:- table distance(_, _, min).
distance(X, Y, D) :- edge(X, Y, D).
distance(X, Z, D) :- distance(X, Y, A), edge(Y, Z, B), D is A + B.
needs(X, Y, N) :- edge(X, Y, N).  needs(X, Z, N) :- edge(X, Y, A), needs(Y, Z, B), N is A * B.
uses(X, Y, N) :- edge(X, Y, N).   uses(X, Z, N) :- uses(X, Y, A), edge(Y, Z, B), N is A * B.
:- forward cyclic/1.
cyclic(X) :- left(X, X).
)";

using Answers = std::vector<std::string>;

// Of pairs of numbers, so that many can be compared without printing them.
struct Digest {
  int64_t count = 0;
  int64_t sum = 0;

  void add(size_t x, size_t y, int64_t value = 1) {
    ++count;
    sum += static_cast<int64_t>((x + 1) * (y + 7) % 1009) * value;
  }
};

class Expectations {
 public:
  void expect(const std::string& goal, Answers answers) {
    REQUIRE(!answers.empty());
    std::ranges::sort(answers);
    goals_.push_back({goal});
    expected_.push_back(std::move(answers));
  }

  void expect_nodes(const std::string& goal, const std::set<size_t>& nodes, const std::string& prefix = "") {
    Answers answers;
    for (const size_t node : nodes) answers.push_back("N = " + prefix + std::to_string(node));
    expect(goal, answers);
  }

  void expect_values(const std::string& goal, const std::map<size_t, int64_t>& values) {
    Answers answers;
    for (const auto& [node, value] : values) {
      answers.push_back(cat({"N = ", std::to_string(node), ", V = ", std::to_string(value)}));
    }
    expect(goal, answers);
  }

  // The goal binds _X and _Y.
  void expect_digest(const std::string& goal, const Digest& digest, const std::string& value = "1") {
    expect("aggregate_all(r(count, sum((_X + 1) * (_Y + 7) mod 1009 * " + value + ")), " + goal + ", r(Count, Sum))",
           {cat({"Count = ", std::to_string(digest.count), ", Sum = ", std::to_string(digest.sum)})});
  }

  void check(const std::string& sql) const {
    for (const DatabaseKind kind : kDatabaseKinds) {
      const std::unique_ptr<Database> database = make_database(kind, sql);
      for (const Way& way : placements()) {
        // A smaller graph would not be shared among threads, so a sanitizer gets fewer ways.
        const Place sanitized = kind == DatabaseKind::Sqlite ? Place::Local : Place::Auto;
        if (kSanitized && (way.threads == 1 || way.place != sanitized)) continue;
        if (kind == DatabaseKind::Sqlite || way.is_tried_on_postgres) check(*database, way, name_of(kind));
      }
    }
  }

 private:
  void check(const Database& database, const Way& way, const std::string& name) const {
    const std::vector<Outcome> outcomes = run_goals(way.options({{"db", database.address()}}), kRules, goals_);
    for (size_t i = 0; i < goals_.size(); ++i) {
      const Answers& found = outcomes[i].answers;
      const auto difference = std::ranges::mismatch(found, expected_[i]);
      INFO(goals_[i].text, " with ", way.flags, " on ", name, ": ", found.size(), " answers for ", expected_[i].size());
      CHECK(outcomes[i].error.value_or("") == "");
      CHECK((difference.in1 == found.end() ? "" : *difference.in1) ==
            (difference.in2 == expected_[i].end() ? "" : *difference.in2));
    }
  }

  std::vector<RandomGoal> goals_;
  std::vector<Answers> expected_;
};

// Edges stay inside clusters, each a ring with chords.
GraphModel clusters(uint64_t seed, size_t count, size_t size) {
  Random random(seed);
  GraphModel graph(count * size);
  for (size_t node = 0; node < graph.size(); ++node) {
    const size_t first = node - node % size;
    if (node < size || random.percent(80)) graph.add(node, first + (node + 1) % size, random.between(1, 9));
    if (random.percent(60)) graph.add(node, first + random.below(size), random.between(1, 9));
  }
  return graph;
}

TEST_CASE("closures of many small cyclic graphs") {
  const GraphModel graph = clusters(1, 400, 12);
  Digest closure;
  Digest odd;
  Digest distances;
  std::set<size_t> cyclic;
  for (size_t start = 0; start < graph.size(); ++start) {
    for (const size_t end : graph.reached(start)) closure.add(start, end);
    for (const size_t end : graph.reached_in_odd_steps(start)) odd.add(start, end);
    for (const auto& [end, distance] : graph.distances(start)) distances.add(start, end, distance);
    if (graph.reached(start).contains(start)) cyclic.insert(start);
  }
  Expectations all;
  for (const std::string name : {"left", "right", "double"}) {
    all.expect_nodes(name + "(3, N)", graph.reached(3));
    all.expect_nodes(name + "(N, 3)", graph.reversed().reached(3));
    all.expect_digest(name + "(_X, _Y)", closure);
  }
  all.expect_digest("odd(_X, _Y)", odd);
  all.expect_digest("distance(_X, _Y, _D)", distances, "_D");
  all.expect_nodes("cyclic(N)", cyclic);
  all.check(graph.sql());
}

TEST_CASE("a closure over text") {
  const GraphModel graph = clusters(2, 800, 6);
  Answers pairs;
  for (size_t start = 0; start < graph.size(); ++start) {
    for (const size_t end : graph.reached(start)) {
      pairs.push_back(cat({"X = n", std::to_string(start), ", Y = n", std::to_string(end)}));
    }
  }
  Expectations all;
  all.expect_nodes("right(n3, N)", graph.reached(3), "n");
  all.expect_nodes("left(N, n3)", graph.reversed().reached(3), "n");
  all.expect("right(X, Y)", pairs);
  all.check(graph.sql("n"));
}

TEST_CASE("bound searches in one large graph") {
  Random random(3);
  GraphModel graph(9000);
  for (size_t n = 0; n < 18000; ++n) {
    graph.add(n < 5 ? 0 : random.below(graph.size()), n / 5 == 1 ? 0 : random.below(graph.size()),
              random.between(1, 9));
  }
  const std::set<size_t> reached = graph.reached(0);
  REQUIRE(reached.size() > graph.size() / 2);
  std::set<size_t> unreached;
  for (size_t node = 0; node < graph.size(); ++node) {
    if (!graph.out(node).empty() && !reached.contains(node)) unreached.insert(node);
  }
  Digest from_neighbours;
  for (const GraphModel::Edge& edge : graph.out(0)) {
    for (const size_t end : graph.reached(edge.to)) from_neighbours.add(edge.to, end);
  }
  Expectations all;
  for (const std::string name : {"left", "right"}) {
    all.expect_nodes(name + "(0, N)", reached);
    all.expect_nodes(name + "(N, 0)", graph.reversed().reached(0));
    all.expect_digest("(edge(0, _X, _), " + name + "(_X, _Y))", from_neighbours);
  }
  all.expect_nodes("odd(0, N)", graph.reached_in_odd_steps(0));
  all.expect_nodes("edge(N, _, _), \\+ left(0, N)", unreached);
  all.expect_values("distance(0, N, V)", graph.distances(0));
  all.check(graph.sql());
}

TEST_CASE("the same generation in a forest") {
  constexpr size_t kTreeSize = 100;
  Random random(4);
  GraphModel graph(70 * kTreeSize);
  std::vector<size_t> depth(graph.size());
  std::map<std::pair<size_t, size_t>, std::set<size_t>> generations;  // by tree and depth
  for (size_t node = 0; node < graph.size(); ++node) {
    if (node % kTreeSize == 0) continue;
    const size_t parent = node - node % kTreeSize + random.below((node % kTreeSize + 2) / 3);
    graph.add(parent, node, 1);
    depth[node] = depth[parent] + 1;
    generations[{node / kTreeSize, depth[node]}].insert(node);
  }
  Digest peers;
  for (const auto& generation : generations) {
    for (const size_t x : generation.second) {
      for (const size_t y : generation.second) peers.add(x, y);
    }
  }
  Expectations all;
  all.expect_nodes("peer(99, N)", generations.at({0, depth[99]}));
  all.expect_nodes("peer(N, 199)", generations.at({1, depth[199]}));
  all.expect_digest("peer(_X, _Y)", peers);
  all.check(graph.sql());
}

TEST_CASE("every path through layers counts") {
  constexpr size_t kWidth = 800;
  Random random(5);
  GraphModel graph(5 * kWidth);
  for (size_t node = 0; node + kWidth < graph.size(); ++node) {
    for (size_t n = 0; n < 2; ++n) {
      graph.add(node, (node / kWidth + 1) * kWidth + (node + random.below(3)) % kWidth, random.between(1, 4));
    }
  }
  Digest totals;
  for (size_t start = 0; start < graph.size(); ++start) {
    for (const auto& [end, total] : graph.path_products(start)) totals.add(start, end, total);
  }
  Expectations all;
  for (const std::string name : {"needs", "uses"}) {
    all.expect_values("aggregate(sum(_Q), " + name + "(0, N, _Q), V)", graph.path_products(0));
    all.expect_digest("aggregate(sum(_Q), " + name + "(_X, _Y, _Q), _V)", totals, "_V");
  }
  all.check(graph.sql());
}

}  // namespace
}  // namespace dbcall::test
