#include <doctest/doctest.h>
#include <malloc.h>

#include <algorithm>

#include "support/client.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test::memory {
namespace {

const char* const kRules = R"(
  :- dynamic job/2.
  :- columns(job, [id, left]).
  job(1, 0).
  work @ if job(J, Left), Left > 0 then L is Left - 1, update(job(id: J), [left: L]).
  moves @ +item(I, _) ==> -job(I, _).
  stocked @ never item(id: I, stock < 0).
  low(I) :- item(id: I, stock < 10).)";

int64_t bytes_in_use() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<int64_t>(heap.uordblks + heap.hblkhd);
}

TEST_CASE("memory stays level over any number of goals" * doctest::skip(kSanitized)) {
  constexpr int kRounds = 80;
  constexpr int kMostBytesForEachRound = 200;
  const auto database =
      make_sqlite("CREATE TABLE item (id INTEGER PRIMARY KEY, stock INTEGER); INSERT INTO item VALUES (1, 5)");
  Client client({.sources = {{"db", database->address()}}, .access = Access::DryRun}, kRules);
  // The engine frees the code of old goals only now and then, so it is the lowest mark that counts.
  const auto least_bytes = [&] {
    int64_t least = INT64_MAX;
    for (int round = 0; round < kRounds; ++round) {
      for (std::string goal : {"X is # * pi", "update(job(id: 1), [left: 2]), X = #", "low(I), db:item(id: I)",
                               "update(item(id: 1), [stock: #])", "+item(2, #)",
                               "transaction([+job(2, 1), -job(2, _)])", "update(job(id: 1), [left: 1]), +item(3, -1)",
                               "G = low(_), catch(G, _, fail)", "misspelt(#)", "broken(#"}) {
        if (const size_t at = goal.find('#'); at != std::string::npos) goal.replace(at, 1, std::to_string(round));
        client.error(goal);
        if (round >= kRounds / 4) least = std::min(least, bytes_in_use());
      }
    }
    return least;
  };
  const int64_t warm = least_bytes();
  CHECK(least_bytes() - warm < kRounds * kMostBytesForEachRound);
}

TEST_CASE("what a goal leaves behind does not need its text") {
  const auto database = make_sqlite("CREATE TABLE t (a INTEGER, b INTEGER); INSERT INTO t VALUES (1, 2), (3, NULL)");
  Client client(*database, "");
  CHECK(client.answers("t(a: A, b: B), A < 9") == "A = 1, B = 2; A = 3, B = null");
  CHECK(client.answers("assertz((twice(_X, _Y) :- _Y is 2 * _X))") == "true");
  CHECK(client.answers("t(a: A, b: B), A < 2") == "A = 1, B = 2");
  CHECK(client.stats.statements == 0);
  CHECK(client.answers("twice(2, Y)") == "Y = 4");

  // Each goal has its own warnings, though they stand at the same place.
  client.rows("t(b: B), t(b: B, a: A)");
  const std::string once = client.warnings;
  REQUIRE(has(once, "null"));
  client.rows("t(b: B), t(b: B, a: A)");
  CHECK(client.warnings == once + once);
}

}  // namespace
}  // namespace dbcall::test::memory
