#include <doctest/doctest.h>

#include <algorithm>
#include <sstream>

#include "cli/program.hpp"

namespace dbcall::test {
namespace {

std::vector<std::string> sorted_lines(const Result& result) {
  CHECK_MESSAGE(result.status == 0, result.err);
  std::vector<std::string> lines;
  std::istringstream text(result.out);
  for (std::string line; std::getline(text, line);) lines.push_back(line);
  std::ranges::sort(lines);
  return lines;
}

TEST_CASE_FIXTURE(Shop, "a broken file that a rule names fails only the goals that reach it, in every coupling") {
  std::filesystem::create_directory(path() / "files");
  write("files/good.csv", "a\n1\n");
  write("files/bad.csv", "a,b\n1,2\n3,4,5\n6,7\n");
  write("both.pl", "fine(A) :- good(A).  broken(A) :- bad(A, _).  any(G) :- G.");
  for (const char* coupling : {"tight", "loose", "naive"}) {
    const Result result =
        dbcall({"run", "both.pl", "--db", "files", "--coupling", coupling, "-q", "fine(A)", "-q", "broken(A)"});
    INFO(coupling, ": ", result.err);
    CHECK(result.out == "A\n1\n");
    CHECK(result.err.find("bad.csv:3") != std::string::npos);
    CHECK(result.status == 1);
  }
}

TEST_CASE_FIXTURE(Shop, "a folder of CSV files answers as a database with the same rows does") {
  std::filesystem::create_directory(path() / "files");
  write("files/leg.csv",
        "From;To;Fare;Since;Night\nbern;basel;1.020,10;31.01.2026 08:00;TRUE\nbasel;oslo;0,2;01.02.2026 09:30;FALSE\n"
        "oslo;bern;;02.02.2026 10:00;FALSE\noslo;007;3;;TRUE\noslo;007;3;;TRUE\n");
  write("files/city.tsv", "name\tcode\tdebt\nbern\t7\t0.1\noslo\t007\t12345678901234567890.5\n7\t\t2\n");
  make_database("same.db", R"(
      CREATE TABLE leg ("From" TEXT, "To" TEXT, Fare NUMERIC, Since TIMESTAMP, Night BOOLEAN);
      INSERT INTO leg VALUES ('bern', 'basel', 1020.1, '2026-01-31 08:00:00', 1),
        ('basel', 'oslo', 0.2, '2026-02-01 09:30:00', 0), ('oslo', 'bern', NULL, '2026-02-02 10:00:00', 0),
        ('oslo', '007', 3, NULL, 1), ('oslo', '007', 3, NULL, 1);
      CREATE TABLE city (name TEXT, code TEXT, debt DBCALL_NUMBER_BLOB);
      INSERT INTO city VALUES ('bern', '7', 0.1), ('7', NULL, 2),
        ('oslo', '007', CAST('dbcall:number:12345678901234567890.5' AS BLOB)))");
  write("trips.pl", R"(
      trip(A, B) :- leg(from: A, to: B).
      trip(A, C) :- trip(A, B), leg(from: B, to: C).
      ?- trip(bern, To).
      ?- leg(A, B, Fare, Since, Night).
      ?- aggregate_all(sum(F), leg(fare: F), Fares), aggregate_all(sum(D), city(debt: D), Debts).
      ?- aggregate(count, F^leg(from: From, fare: F), N).
      ?- leg(to: T, night: true), city(name: N, code: T).
      ?- leg(to: T), \+ city(name: T).
      ?- leg(from: F, fare: null).
      ?- leg(to: T, fare: 0.2).
      ?- leg(to: T, since > '2026-02-01').
      ?- leg(to: T, since: '2026-02-01 09:30:00').
      ?- city(name: N, code: 7).
      ?- city(name: N, debt > 1).
      ?- city(name: N, debt: 12345678901234567890.5).
      ?- findall(_T, leg(to: _T), All), once(leg(from: oslo, to: First)).)");
  const auto run = [&](const std::string& source, const std::string& option, const std::string& value) {
    return sorted_lines(dbcall({"run", "trips.pl", "--db", source, "--format", "prolog", option, value}));
  };
  const std::vector<std::string> expected = run("same.db", "--coupling", "naive");
  CHECK(std::ranges::count(expected, "Fares = 1026.3, Debts = 12345678901234567892.6.") == 1);
  for (const char* coupling : {"tight", "loose", "naive"}) CHECK(run("files", "--coupling", coupling) == expected);
  for (const char* place : {"local", "database"}) CHECK(run("files/", "--place", place) == expected);
  CHECK(dbcall({"snapshot", "trips.pl", "--db", "files", "-o", "copy.db"}).status == 0);
  CHECK(run("copy.db", "--coupling", "tight") == expected);
  CHECK(contains(dbcall({"sql", "--db", "files", "-q", "leg(to: T, fare > 1)"}).out, "FROM \"leg\""));
}

TEST_CASE_FIXTURE(Shop, "the options of a CSV source are checked where they are written") {
  write("t.csv", "a\n03/04/2026\n");
  const auto run = [&](const std::string& options) {
    write("t.pl", ":- source(s, 't.csv', [" + options + "]).\n");
    return dbcall({"run", "t.pl", "-q", "t(A)"});
  };
  CHECK(run("table(t, [dates(a, mdy)]), delimiter(;), header(1), null(null)").out == "A\n2026-03-04\n");
  CHECK(contains(run("date(dmy)").err, "t.pl:1:24: error: unknown option"));
  CHECK(contains(run("header(1), dates(uk)").err, "t.pl:1:35: error: the option dates takes"));
  CHECK(contains(run("column(b, text)").err, "t.pl:1:24: error:"));
  CHECK(contains(run("table(t, header(1))").err, "t.pl:1:33: error: expected a list"));
}

TEST_CASE_FIXTURE(Shop, "the directive that an error about a CSV file shows settles it, and only that file") {
  std::filesystem::create_directory(path() / "files");
  write("files/My sums.csv", "a,b\nx,1\ny,2\nTotal,3\n");
  write("files/t.csv", "a\n1\n2\n");
  write("t.pl", "");
  const auto run = [&] {
    return dbcall({"run", "t.pl", "--db", "My-Data=files", "-q", "aggregate_all(sum(_B), my_sums(_, _B), S)", "-q",
                   "aggregate_all(count, t(_), N)"});
  };
  const std::string error = run().err;
  REQUIRE(contains(error, ":- source("));
  write("t.pl", error.substr(error.find(":- source(")));
  CHECK(run().out == "S\n3\nN\n2\n");
}

TEST_CASE_FIXTURE(Shop, "an ambiguous column fails the same goals under loose coupling as under tight") {
  write("t.csv", "id,due,paid\n1,03/04/2026,TRUE\n2,,FALSE\n");
  write("t.pl", "due(D) :- t(due: D).\n");
  for (const char* coupling : {"tight", "loose"}) {
    CAPTURE(coupling);
    const auto run = [&](const std::string& goal) {
      return dbcall({"run", "t.pl", "--db", "t.csv", "--coupling", coupling, "-q", goal});
    };
    CHECK(run("t(id: I, paid: false)").out == "I\n2\n");
    CHECK(run("t(I, _, true)").out == "I\n1\n");
    CHECK(run("aggregate_all(count, t(_, _, _), N)").out == "N\n2\n");
    for (const char* goal : {"due(D)", "t(I, null, _)", "t(id: I, due \\= null)", "t(id: I, due > '2026')"}) {
      CAPTURE(goal);
      CHECK(contains(run(goal).err, "t.csv:2: '03/04/2026' in the column 'due'"));
    }
  }
  CHECK(dbcall({"snapshot", "t.pl", "--db", "t.csv", "-o", "copy.db"}).status == 1);
}

TEST_CASE_FIXTURE(Shop, "schema lists a folder's bad file beside the good ones, and shows no control character") {
  std::filesystem::create_directory(path() / "files");
  write("files/bad.csv", "a,b\n1,2,3\n");
  write("files/good.csv", "n\x1b,m\n1,2\n\x1b[2J,3\n");
  const Result listed = dbcall({"schema", "--db", "files"});
  CHECK(listed.status == 0);
  CHECK(contains(listed.out, "bad.csv:2"));
  CHECK(contains(listed.out, "text because of"));
  CHECK(!contains(listed.out, "\x1b"));
  CHECK(dbcall({"schema", "--db", "files/bad.csv"}).status == 1);
}

}  // namespace
}  // namespace dbcall::test
