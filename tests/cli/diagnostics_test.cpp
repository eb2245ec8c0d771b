#include <doctest/doctest.h>

#include "cli/program.hpp"

namespace dbcall::test {
namespace {

std::string complaint(const Shop& shop, const std::string& rules) {
  shop.write("bad.pl", rules);
  const Result result = shop.dbcall({"check", "bad.pl", "--db", "shop.db"});
  CHECK(result.status == 1);
  return result.err;
}

TEST_CASE_FIXTURE(Shop, "an error has its place, its line, a caret and a hint") {
  const std::string text = complaint(*this, "\np(N) :- prodct(name: N).\n");
  INFO(text);
  CHECK(text.starts_with("bad.pl:2:9: error: "));
  const size_t excerpt = text.find("\n  p(N) :- prodct(name: N).\n          ^\n");
  REQUIRE(excerpt != std::string::npos);
  CHECK(contains(text.substr(excerpt), "product"));
}

TEST_CASE_FIXTURE(Shop, "the caret allows for tabs, wide characters and escapes") {
  CHECK(contains(complaint(*this, "p('東京') :-\tnope.\n"), "\n  p('東京') :-\tnope.\n              \t^\n"));
  CHECK(contains(complaint(*this, "/*\x1b*/ p :- nope.\n"), "\n  /*\\x1b*/ p :- nope.\n                ^\n"));
}

TEST_CASE_FIXTURE(Shop, "a long line is cut to a window around the caret") {
  const std::string comment = "/*" + std::string(5000, 'x') + "*/";
  const std::string text = complaint(*this, comment + " p :- nope. " + comment + '\n');
  INFO(text);
  CHECK(text.size() < 1000);
  const size_t line = text.find("\n  ...");
  const size_t caret_line = text.find("...\n", line + 4) + 3;
  CHECK(text.find("nope", line) - line == text.find('^', caret_line) - caret_line);
}

TEST_CASE_FIXTURE(Shop, "a message shows no control characters") {
  const Result result = dbcall({"run", "\x1b[2J.pl", "-q", "true"});
  CHECK(result.status == 1);
  CHECK(contains(result.err, "[2J.pl"));
  CHECK(!contains(result.err, "\x1b"));
}

}  // namespace
}  // namespace dbcall::test
