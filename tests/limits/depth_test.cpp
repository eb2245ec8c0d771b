// Deep and long input, on a thread with no more stack than the manual asks for.
#include <doctest/doctest.h>
#include <pthread.h>

#include "core/ceilings.hpp"
#include "limits/large_rules.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

// The manual speaks of an optimised build. Other frames are several times as large.
#ifdef DBCALL_OPTIMISED
constexpr size_t kStack = ceiling::kStackBytes * (kSanitized ? 4 : 1);
#else
constexpr size_t kStack = ceiling::kStackBytes * 4;
#endif

void on_small_stack(const std::function<void()>& work) {
  std::function<void()> guarded = [&] { CHECK_NOTHROW(work()); };
  const auto run = [](void* task) -> void* { return (*static_cast<std::function<void()>*>(task))(), nullptr; };
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, kStack);
  pthread_t id{};
  REQUIRE(pthread_create(&id, &attributes, run, &guarded) == 0);
  pthread_join(id, nullptr);
  pthread_attr_destroy(&attributes);
}

Options dry_run(const Database& database, Coupling coupling = Coupling::Tight) {
  return {.sources = {{"db", database.address()}}, .coupling = coupling, .access = Access::DryRun};
}

TEST_CASE("deep and long rules are answered, described and checked") {
  const size_t size = scaled(1000);
  const std::string last = " p(X) :- p" + std::to_string(size) + "(X).";
  const std::pair<const char*, std::string> shapes[] = {
      {"term",
       "p(X) :- one(A), " + nested(size * 20, "f(", "X", ")") + " = " + nested(size * 20, "f(", "A", ")") + "."},
      {"list", "p(X) :- one(X), member(X, [" + numbered(size, "#, ") + "0])."},
      {"sum", "p(X) :- one(A), X is A" + numbered(size * 20, " + 0") + "."},
      {"conjunction", "p(X) :- one(X)" + numbered(size * 3, ", X > -#") + "."},
      {"disjunction", "p(X) :- " + numbered(size, "one(X), X = # ; ") + "fail."},
      {"left disjunction", "p(X) :- " + nested(size, "(", "one(X)", " ; fail)") + "."},
      {"negation", "p(X) :- one(X), " + nested(size, "\\+ \\+ ", "one(X)", "") + "."},
      {"findall", "p(X) :- one(X), " + nested(size, "findall(a, ", "one(X)", ", _)") + "."},
      {"chain", "p0(X) :- one(X)." + numbered(size, " p#(X) :- p~(X).") + last},
      {"strata", "p0(X) :- one(X). p(X) :- p140(X)." + numbered(140, " :- table p#/1. p#(X) :- p~(X).")},
      {"cycle", "p0(X) :- one(X). p0(X) :- p(X)." + numbered(size, " p#(X) :- p~(X).") + last}};
  const auto database = small_database();
  for (const auto& shape : shapes) {
    on_small_stack([&] {
      INFO(std::string(shape.first));
      Client client(dry_run(*database), shape.second);
      CHECK(client.answers("p(X)") == "X = 1");
      CHECK_FALSE(client.session.explain({"p(X)"}).empty());
      CHECK(client.session.check({}).empty());
      CHECK(Client(dry_run(*database, Coupling::Naive), shape.second).answers("p(X)") == "X = 1");
    });
  }
}

TEST_CASE("a named rule may have a long chain, and may nest up to the limit") {
  const size_t size = scaled(3000);
  const size_t depth = scaled(ceiling::kNamedRuleNesting) - 4;
  const std::string choice = "(" + numbered(size, "X = # ; ") + "X = 0)";
  const auto database = small_database();
  for (const std::string& rule :
       {"never log(X), " + choice, "never log(X), " + nested(depth, "(", "X = 7", " ; X = 0)"),
        "always " + nested(depth / 8, "forall(log(X), ", "X < 0", ")"), "if log(X), " + choice + " then reject(no)",
        "on " + numbered(size / 5, "+log(#) ; ") + "+log(0) then reject(no)",
        "on " + nested(depth, "(", "+log(7)", " ; +log(0))") + " then reject(no)"}) {
    on_small_stack([&] {
      INFO(rule.substr(0, 40));
      Client client(dry_run(*database), "c @ " + rule + ".");
      CHECK(client.answers("+log(-1)") == "true");
      CHECK_THROWS_AS(client.rows("+log(7)"), Refused);
    });
  }
}

TEST_CASE("the action of an active rule may nest past that limit") {
  const size_t branches = ceiling::kNamedRuleNesting + 100;
  const std::string action = "(" + numbered(branches, "X = # -> +seen(#) ; ") + "true)";
  on_small_stack([&] {
    Client client(Options(), ":- dynamic seen/1.  c @ on signal(X) then " + action + ".");
    client.rows("raise(" + std::to_string(branches) + ")");
    CHECK(client.answers("seen(X)") == "X = " + std::to_string(branches));
  });
}

TEST_CASE("calls that nest without end stop before the stack does") {
  on_small_stack([] {
    Client client(Options(), "again :- setup_call_cleanup(true, member(_, [1, 2]), again), !.");
    CHECK(has(client.error("again"), "nested too deeply"));
    CHECK(client.answers("X = 1") == "X = 1");
  });
}

}  // namespace
}  // namespace dbcall::test
