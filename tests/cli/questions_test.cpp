#include <doctest/doctest.h>

#include "cli/program.hpp"

namespace dbcall::test {
namespace {

TEST_CASE_FIXTURE(Shop, "questions go to standard error, with control characters escaped") {
  write("ask.pl", "p(A) :- atom_codes(T, [0'a, 27, 0'b]), ask(k(T), T, one_of([T, other]), A).\n");
  const Result result = shell("printf 'why\\nnone\\nOTH' | dbcall run ask.pl -q 'p(A)' --format csv");
  CHECK(result.status == 0);
  CHECK(result.out == "A\nother\n");
  CHECK(contains(result.err, "ask.pl:1: to prove p(A)"));
  CHECK(contains(result.err, "Answer with one of"));
  CHECK_FALSE(contains(result.err, "\x1b"));
}

TEST_CASE_FIXTURE(Shop, "--answer parts the key from the value, and warns of one that nothing took") {
  const Result result = dbcall({"run", "-q", "ask(f(a = b), p, text, A), ask('x=y', p, text, B)", "--format", "csv",
                                "--answer", "f(a=b)=c=d", "--answer", "'x=y'=it's", "--answer", "spare=1"});
  CHECK(result.status == 0);
  CHECK(result.out == "A,B\nc=d,it's\n");
  CHECK(result.err == "dbcall: warning: no question took the --answer for spare\n");
  for (const char* wrong : {"owner", "=yes"}) CHECK(dbcall({"run", "-q", "true", "--answer", wrong}).status == 2);
}

TEST_CASE_FIXTURE(Shop, "the shell reads answers among its goals, and keeps them") {
  const Result result =
      shell("printf 'ask(k, p, number, A).\\n7\\nask(k, p, number, B).\\n' | dbcall shell --format prolog");
  CHECK(result.out == "A = 7.\nB = 7.\n");
}

TEST_CASE_FIXTURE(Shop, "an --answer that was taken before a reload draws no warning") {
  const Result result = shell(R"(printf 'ask(k, p, number, A).\n\\reload\n' | dbcall shell --answer k=7 --answer j=1)");
  CHECK_FALSE(contains(result.err, "--answer for k"));
  CHECK(contains(result.err, "--answer for j"));
}

}  // namespace
}  // namespace dbcall::test
