#include <doctest/doctest.h>

#include <algorithm>

#include "cli/program.hpp"

namespace dbcall::test {
namespace {

TEST_CASE_FIXTURE(Shop, "csv quotes what it must, and tells null from empty text") {
  CHECK(answers(R"(A = null, B = '', C = 'a,b', D = 'say "x"', E = 'l1\nl2', F = 2.50, G = plain)", "csv") ==
        "A,B,C,D,E,F,G\n,\"\",\"a,b\",\"say \"\"x\"\"\",\"l1\nl2\",2.5,plain\n");
  CHECK(answers("X = [a, 1]", "csv") == "X\n\"[a,1]\"\n");
  CHECK(answers("product(name: N, price > 1000)", "csv") == "N\n");
}

TEST_CASE_FIXTURE(Shop, "excel has one byte-order mark, and no text that is a formula") {
  CHECK(answers(R"(A = '=1+1', B = '+1', C = '-x', D = '@a', E = ' =1', F = '\t1', G = -a, H = '＝1', I = 'a;=1')",
                "excel") == "\ufeffA,B,C,D,E,F,G,H,I\n'=1+1,'+1,'-x,'@a,' =1,\"'\t1\",'-a,'＝1,\"a;=1\"\n");
  CHECK(answers("A = -5, B = -0.5, C is -inf, D = 'a-b', E = null", "excel") ==
        "\ufeffA,B,C,D,E\n-5,-0.5,'-Infinity,a-b,\n");
  CHECK(dbcall({"run", "-q", "X = 1", "-q", "Y = 2", "--format", "excel"}).out == "\ufeffX\n1\nY\n2\n");
}

TEST_CASE_FIXTURE(Shop, "csv is the default when the output is not a terminal") {
  CHECK(dbcall({"run", "-q", "X = 1"}).out == "X\n1\n");
}

TEST_CASE_FIXTURE(Shop, "a goal with no columns is true or false") {
  for (const char* format : {"csv", "table"}) {
    CHECK(answers("product(_, kettle, _, _)", format) == "true\n");
    CHECK(answers("product(_, spoon, _, _)", format) == "false\n");
  }
  CHECK(answers("true", "jsonl") == "{}\n");
  CHECK(answers("fail", "jsonl").empty());
  CHECK(answers("true", "prolog") == "true.\n");
  CHECK(answers("fail", "prolog") == "false.\n");
}

TEST_CASE_FIXTURE(Shop, "jsonl gives each kind of value its JSON form") {
  CHECK(answers("A = null, B = 'null', C = true, D = [1, [], [x, 0.5]], E = f('A')", "jsonl") ==
        R"j({"A":null,"B":"null","C":true,"D":[1,[],["x",0.5]],"E":"f('A')"})j"
        "\n");
  CHECK(answers("X is 12345678901234567890.0123456789 + 1", "jsonl") == "{\"X\":12345678901234567891.0123456789}\n");
  CHECK(answers("X is inf, Y is -inf, Z is nan", "jsonl") ==
        "{\"X\":\"Infinity\",\"Y\":\"-Infinity\",\"Z\":\"NaN\"}\n");
  CHECK(answers(R"(X = 'q"\\\n\x1\é')", "jsonl") == "{\"X\":\"q\\\"\\\\\\n\\u0001é\"}\n");
}

TEST_CASE_FIXTURE(Shop, "a variable that one answer leaves unbound is left out of it") {
  CHECK(answers("X = 1 ; Y = 2", "jsonl") == "{\"X\":1}\n{\"Y\":2}\n");
  CHECK(answers("X = 1 ; Y = 2", "prolog") == "X = 1.\nY = 2.\n");
  CHECK(answers("X = 1 ; Y = 2", "csv") == "X,Y\n1,\n,2\n");
}

TEST_CASE_FIXTURE(Shop, "bytes that are not UTF-8 reach neither JSON nor a table") {
  make_database("bad.db", "CREATE TABLE t (s TEXT); INSERT INTO t VALUES (CAST(x'61ff62' AS TEXT))");
  CHECK(dbcall({"run", "--db", "bad.db", "-q", "t(S)", "--format", "jsonl"}).out == "{\"S\":\"a\\ufffdb\"}\n");
  CHECK(contains(dbcall({"run", "--db", "bad.db", "-q", "t(S)", "--format", "table"}).out, "a\\xffb"));
}

TEST_CASE_FIXTURE(Shop, "jsonl prints lists nested deeper than the stack") {
  write("nest.pl", "nest(0, L, L) :- !.\nnest(N, In, Out) :- M is N - 1, nest(M, [In], Out).\n");
  const Result result = dbcall({"run", "nest.pl", "-q", "nest(200000, [], L)", "--format", "jsonl"});
  const bool same = result.out == "{\"L\":" + std::string(200001, '[') + std::string(200001, ']') + "}\n";
  CHECK_MESSAGE(same, result.err);
}

TEST_CASE_FIXTURE(Shop, "prolog lines can be read back") {
  CHECK(answers("X = 1, Y = 'A b', Z = [a]", "prolog") == "X = 1, Y = 'A b', Z = [a].\n");
  CHECK(answers("X = '+++'", "prolog") == "X = +++ .\n");
}

TEST_CASE_FIXTURE(Shop, "a table aligns numbers right and counts wide characters twice") {
  CHECK(answers("order_by([asc(N)], member(N-City, [5-'東京都', 1000-x, 70-null]))", "table") ==
        "  N   |  City\n"
        "------+--------\n"
        "    5 | 東京都\n"
        "   70 |\n"
        " 1000 | x\n"
        "(3 rows)\n\n");
  CHECK(answers("product(name: N, price > 1000)", "table") == " N\n---\n(0 rows)\n\n");
}

TEST_CASE_FIXTURE(Shop, "a table escapes control characters") {
  CHECK(answers(R"(X = 'a\x1b\[2J\n')", "table") == "     X\n------------\n a\\x1b[2J\\n\n(1 row)\n\n");
}

TEST_CASE_FIXTURE(Shop, "a long table is sized by its first rows, and loses none") {
  const std::string out = answers("between(1, 20000, N)", "table");
  CHECK(out.starts_with("  N\n------\n    1\n"));
  CHECK(out.ends_with(" 20000\n(20000 rows)\n\n"));
  CHECK(std::count(out.begin(), out.end(), '\n') == 20004);
}

TEST_CASE_FIXTURE(Shop, "what rules print keeps its place, and an answer starts its own line") {
  const Result result = shell(
      "dbcall run --format jsonl -q 'write(one)' -q 'format(user_error, \"two~n\", []), X = 3' -q 'writeln(four), "
      "fail' "
      "2>&1");
  CHECK(result.out == "one\n{}\ntwo\n{\"X\":3}\nfour\n");
}

}  // namespace
}  // namespace dbcall::test
