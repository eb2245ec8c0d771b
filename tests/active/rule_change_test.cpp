#include <doctest/doctest.h>

#include "support/client.hpp"
#include "support/databases.hpp"

namespace dbcall::test::rule_change {
namespace {

const std::string kStaff =
    "CREATE TABLE emp (id INTEGER PRIMARY KEY, pay INTEGER); INSERT INTO emp VALUES (1, 10), (2, 50), (3, 90);";
const std::string kCap = ":- dynamic extra/1.\ncap @ never (overpaid(Id) ; extra(Id)).\n";

std::string limit(int pay) { return "overpaid(Id) :- emp(id: Id, pay > " + std::to_string(pay) + ").\n"; }

std::string refusal_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Refused& refusal) {
    return refusal.what();
  }
  return "no refusal";
}

struct Office {
  explicit Office(DatabaseKind kind = DatabaseKind::Sqlite)
      : database(make_database(kind, kStaff)),
        client({.sources = {{"db", database->address()}}, .access = Access::Write}, kCap) {
    client.session.consult_file(path);
    REQUIRE(client.answers("overpaid(Id)") == "Id = 3");
  }

  TemporaryFolder folder;
  std::string path = folder.write("limit.pl", limit(80));
  std::unique_ptr<Database> database;
  Client client;
};

TEST_CASE("a new constraint reports the rows that violate it, and is in force for others") {
  Office office;
  CHECK(office.client.warnings == "");
  office.client.session.consult_text("more.pl", "floor @ never emp(id: Id, pay < 20).");
  CHECK(has(office.client.warnings, "floor is already violated by Id = 1"));
  CHECK_FALSE(has(office.client.warnings, "cap"));
  CHECK(has(refusal_of([&] { office.client.rows("+emp(4, 5)"); }), "Id = 4"));
  CHECK(office.client.session.violations().size() == 2);
}

TEST_CASE("a changed rule that adds a violation is refused, however it is loaded") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    Office office(kind);
    Client& client = office.client;
    client.rows("assertz(kept(1))");
    const std::vector<std::function<void()>> ways = {[&] { client.session.consult_file(office.path); },
                                                     [&] { client.rows("consult('" + office.path + "')"); },
                                                     [&] { client.session.reload(); }};
    int pay = 80;
    for (const auto& load : ways) {
      office.folder.write("limit.pl", limit(40) + "added(1).\n:- assertz(kept(2)).\n");
      const std::string refusal = refusal_of(load);
      CHECK(has(refusal, "cap would be violated by Id = 2"));
      CHECK_FALSE(has(refusal, "Id = 3"));
      CHECK(client.answers("overpaid(Id)") == "Id = 3");
      CHECK(client.answers("kept(X)") == "X = 1");
      CHECK(has(client.error("added(X)"), "unknown predicate"));

      office.folder.write("limit.pl", limit(pay -= 5));
      load();
      CHECK(client.answers("aggregate_all(count, overpaid(_), N)") == "N = 1");
      CHECK(has(refusal_of([&] { client.rows("+emp(9, " + std::to_string(pay + 1) + ")"); }), "cap"));
    }
  }
}

TEST_CASE("a load checks only the constraints that it reaches") {
  Office office;
  Client& client = office.client;
  const auto statements_to_load = [&](const std::string& text) {
    office.database->execute("UPDATE emp SET pay = pay + 1");
    client.rows("consult('" + office.folder.write("more.pl", text).string() + "')");
    return client.stats.statements;
  };
  CHECK(statements_to_load("other(1).") == 0);
  CHECK(statements_to_load("extra(3).  other(2).") > 0);
  CHECK(client.answers("extra(X), other(Y)") == "X = 3, Y = 2");
  CHECK(client.warnings == "");
  CHECK(has(refusal_of([&] { statements_to_load(":- assertz(extra(4))."); }), "Id = 4"));
  CHECK(client.answers("extra(X), other(Y)") == "X = 3, Y = 2");
}

TEST_CASE("a refused load leaves asserted and static rules as they were") {
  Office office;
  Client& client = office.client;
  client.session.consult_text("fixed.pl", "fixed(1).");
  client.rows("assertz((hire(_I) :- +emp(_I, 1)))");
  const std::string more = ":- dynamic fixed/1.  :- assertz(hire(0)).  extra(1).";
  CHECK(has(refusal_of([&] { client.session.consult_text("more.pl", more); }), "Id = 1"));
  CHECK(client.answers("fixed(X)") == "X = 1");
  CHECK(client.error("hire(7)") == "");
  CHECK(client.answers("emp(7, Pay)") == "Pay = 1");
}

TEST_CASE("an asserted rule is judged by the constraints too") {
  Office office;
  Client& client = office.client;
  CHECK(has(refusal_of([&] { client.rows("write(once), assertz((extra(Id) :- emp(id: Id, pay: 10)))"); }), "Id = 1"));
  CHECK(client.output == "once");
  CHECK(client.answers("extra(Id)") == "");
  client.rows("assertz((extra(Id) :- emp(id: Id, pay: 11)))");
  CHECK(has(refusal_of([&] { client.rows("+emp(4, 11)"); }), "Id = 4"));
  CHECK(client.answers("+emp(4, 12)") == "true");
}

TEST_CASE("a goal that loads named rules does not update under the old ones") {
  Office office;
  const std::string path =
      office.folder.write("more.pl", "floor @ never emp(id: Id, pay < 5).\nsame @ +emp(7, P) ==> +emp(8, P).");
  CHECK(has(office.client.error("consult('" + path + "'), +emp(7, 1)"), "loads rules"));
  CHECK(office.client.answers("emp(7, _)") == "");
}

TEST_CASE("the directives of a file that a goal loads update under the constraints") {
  Office office;
  Client& client = office.client;
  CHECK(client.answers("consult('" + office.folder.write("hire.pl", ":- +emp(4, 20).").string() + "')") == "true");
  CHECK(client.answers("emp(4, Pay)") == "Pay = 20");
  const std::string path = office.folder.write("star.pl", ":- +emp(5, 99).");
  CHECK(has(refusal_of([&] { client.rows("['" + path + "']"); }), "Id = 5"));
  CHECK(client.answers("emp(5, _)") == "");

  const std::string both = office.folder.write("both.pl", "extra(1).\n:- reject(no).");
  CHECK(has(refusal_of([&] { client.session.consult_file(both); }), "Id = 1"));
  CHECK(client.answers("extra(Id)") == "");
}

TEST_CASE("a named rule is neither asserted nor called") {
  Office office;
  CHECK(has(office.client.error("assertz((floor @ never emp(_, 0)))"), "a named rule cannot be asserted"));
  CHECK(has(office.client.error("floor @ never emp(_, 0)"), "a named rule is not a goal"));

  Client older(Options(), "'@'(ann, home).");
  CHECK(older.answers("'@'(Who, Where)") == "Who = ann, Where = home");
  Client own_operator(Options(), ":- op(200, xfy, @).");
  CHECK(own_operator.answers("assertz(a @ never(b)), a @ never(X)") == "X = b");
}

TEST_CASE("check finds a wrong policy, and an update that can have no meaning") {
  const auto problems_of = [](const std::string& rules) {
    Client client(Options(), rules);
    std::string text;
    for (const Diagnostic& problem : client.session.check({})) text += problem.message + "\n";
    return text;
  };
  CHECK(has(problems_of(":- conflict_policy(call(judge))."), "unknown predicate judge/4"));
  CHECK(problems_of(":- conflict_policy(call(judge(insert))). judge(Side, _, _, _, Side).") == "");
  CHECK(problems_of(":- conflict_policy(source_order([north, suoth])). north:p. south:p.") ==
        "the source order names suoth, which is no source or label\n");
  const std::string view = ":- dynamic fact/1. view(X) :- fact(X). add(X) :- +view(X). ";
  CHECK(has(problems_of(view), "view/1 is defined by rules"));
  CHECK(problems_of(view + "into @ +view(X) ==> +fact(X).") == "");
}

}  // namespace
}  // namespace dbcall::test::rule_change
