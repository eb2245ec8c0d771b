#include "frontend/syntax/reader.hpp"

#include <random>

#include "fixture.hpp"
#include "frontend/syntax/writer.hpp"
#include "support/sanitizers.hpp"

namespace dbcall::test {
namespace {

using Cases = std::vector<std::pair<std::string, std::string>>;

Term read(Frontend& f, const std::string& text) {
  const SourceMap::File& file = f.texts.add("text", text);
  return Reader(file.text, file.start, f.symbols, f.operators, f.program.arena()).only().term;
}

void check_readings(const Cases& cases) {
  Frontend f;
  for (const auto& entry : cases) {
    INFO(entry.first);
    CHECK_NOTHROW(CHECK(f.canonical(read(f, entry.first)) == entry.second));
  }
}

TEST_CASE("numbers") {
  check_readings({{"[0'a, 0''', 0'\\n, 0' , 0'é]", "[97,39,10,32,233]"},
                  {"[0xFF, 0o17, 0b101, 36'z, 16'ff_ff]", "[255,15,5,35,65535]"},
                  {"[1_000_000, 1 000, 007]", "[1000000,1000,7]"},
                  {"[1.0e10, 1e3, 1.5E-2, 2.00]", "[10000000000,1000,0.015,2]"},
                  {"[1.0Inf, -1.0Inf, 1.5NaN]", "[1.0Inf,-1.0Inf,1.5NaN]"},
                  {"0xFFFFFFFFFFFFFFFFFF", "4722366482869645213695"},
                  {"[-1, - 1, -(1), a- 1, a-1, a - -1, -0.5]", "[-1,-(1),-(1),-(a,1),-(a,1),-(a,-1),-0.5]"},
                  {"[-1^2, - 1^2]", "[^(-1,2),-(^(1,2))]"}});
}

TEST_CASE("text") {
  check_readings(
      {{R"(['abc', "abc", `ab`, '', 'it''s', "a""b'"])", R"([abc,abc,[97,98],'','it\'s','a"b\''])"},
       {R"('\x41\\101\\u00e9\U0001F600\e\s\t\0\')", R"('AAé😀\x1B\ \t\x0\')"},
       {"'a\\\nb\\c \n c'", "abc"},
       {"'a\nb'", R"('a\nb')"},
       {R"([null, 'null', "null", null(a), [], '[]', {}, '{}'(a)])", "[null,'null','null','null'(a),[],'[]',{},{}(a)]"},
       {"f(größe, 東京, Ärger, _x, Ärger, _, _)", "f(größe,東京,_G0,_G1,_G0,_G2,_G3)"},
       {"#!/usr/bin/env dbcall\n/* a * b */ f(a % c\n).% d", "f(a)"}});
}

TEST_CASE("operators") {
  check_readings({{"a :- b, c ; d -> e", ":-(a,;(','(b,c),->(d,e)))"},
                  {"1 - 2 - 3 * 4 ^ 5 ^ 6", "-(-(1,2),*(3,^(4,^(5,6))))"},
                  {"f(a :- b, (c, d), - , [+|*])", "f(:-(a,b),','(c,d),-,[+|*])"},
                  {"(a | b)", "'|'(a,b)"},
                  {"X = \\+ a, b", "','(=(_G0,\\+(a)),b)"},
                  {"\\+ (a, b)", "\\+(','(a,b))"},
                  {"[- = a, - - a, \\+ =(a, b), - (-)]", "[=(-,a),-(-(a)),\\+(=(a,b)),-(-)]"},
                  {":- dynamic mod/2, then/1", ":-(dynamic(','(/(mod,2),/(then,1))))"},
                  {"t(a: -5, b: 1+2, c > 3)", "t(:(a,-5),:(b,+(1,2)),>(c,3))"},
                  {"r @ on +o(T) if T > 1 then +v", "@(r,then(if(on(+(o(_G0))),>(_G0,1)),+(v)))"},
                  {"r @ if a then b else c", "@(r,then(if(a),else(b,c)))"},
                  {"r @ -s, l ==> +r", "@(r,==>(','(-(s),l),+(r)))"}});
}

TEST_CASE("words that are operators are also plain atoms") {
  check_readings({{"thing(t: never)", "thing(:(t,never))"},
                  {"X = on, X = table", "','(=(_G0,on),=(_G0,table))"},
                  {"[on, off, if|else]", "[on,off,if|else]"},
                  {"if(a, b, c)", "if(a,b,c)"},
                  {"public @ if a then b", "@(public,then(if(a),b))"},
                  {"r @ if X = table then Y = table else -b", "@(r,then(if(=(_G0,table)),else(=(_G1,table),-(b))))"},
                  {":- dynamic @ / 2", ":-(dynamic(/(@,2)))"},
                  {"[on - 1, on-1, on -1, table-a, always/0]", "[-(on,1),-(on,1),-(on,1),-(table,a),/(always,0)]"},
                  {"on :- forward, never", ":-(on,','(forward,never))"},
                  {"(X == on -> always = mod ; \\+ if)", ";(->(==(_G0,on),=(always,mod)),\\+(if))"}});
}

TEST_CASE("a term's position is that of its first token") {
  Frontend f;
  const Term term = read(f, "é,\n  (a + b) * [c]");
  CHECK(f.describe({"", term[1].position}) == "2:3: ");
  CHECK(f.describe({"", term[1][0].position}) == "2:4: ");
  CHECK(f.describe({"", term[1][1].position}) == "2:13: ");
}

TEST_CASE("syntax errors point at the cause") {
  const Cases cases = {{"b(X) :- a(X,\nc(2).", "1:10: syntax error: this `(` is not closed"},
                       {"a([1, 2).", "1:3: syntax error: this `[` is not closed"},
                       {"a(1)).", "1:5: syntax error: this `)` closes nothing"},
                       {"a(1)\nb(2).", "1:5: syntax error: expected an operator, a comma or a full stop"},
                       {"a(1)\n\n", "1:5: syntax error: expected a full stop"},
                       {"a :- b,\nc :- d.", "2:3: syntax error: operator priority clash"},
                       {"a :- 1 < 2 < 3.", "1:12: syntax error: operator priority clash"},
                       {"a('x).\nb('y').", "1:3: syntax error: this quote is not closed on its line"},
                       {"a(\"x).", "1:3: syntax error: this quote is never closed"},
                       {"a. /* b", "1:4: syntax error: this comment is never closed"},
                       {"a('C:\\users').", "1:6: syntax error: unknown escape sequence"},
                       {"a('\\xD800\\').", "names no Unicode character"},
                       {"a('é\xE9').", "1:5: syntax error: the byte 0xE9 is not valid UTF-8"},
                       {std::string("a\0.\0", 4), "UTF-16"},
                       {"a(‘x’).", "straight quotes"},
                       {"a([1 2]).", "1:6: syntax error: expected an operator"},
                       {"a([1|2,3]).", "after the tail of the list"},
                       {"a(1,).", "1:5: syntax error: expected a term after `,`"},
                       {"a :- X <= 1.", "written =<"},
                       {"a :- X != 1.", "written \\="},
                       {"a :- t(b>-1).", "space between `>` and `-`"},
                       {"a :- Track(X).", "Track is a variable"},
                       {"a(" + repeated("9", 39) + ").", "1:3: syntax error: this number is out of range"},
                       {"a(0x" + repeated("f", 40) + ").", "out of range"}};
  for (const auto& entry : cases) CHECK(Frontend(entry.first).log().c_str() == doctest::Contains(entry.second.c_str()));
}

TEST_CASE("reading goes on after a syntax error") {
  CHECK(Frontend("a(.\nb.\nc('x).\nd('y').").log().c_str() == doctest::Contains("\nb\n3:3"));
  CHECK(Frontend("c('x).\nd('y').").log().ends_with("\nd(y)\n"));
}

TEST_CASE("a goal is exactly one term") {
  Frontend f;
  CHECK_THROWS_AS(read(f, " % nothing"), Failure);
  CHECK_THROWS_AS(read(f, "a. b"), Failure);
}

TEST_CASE("byte-order marks, UTF-16 and line ends") {
  CHECK(Frontend("\xEF\xBB\xBF"
                 "a. % b\rc.\r\n1.")
            .log()
            .starts_with("a\nc\n3:1: "));
  CHECK(Frontend(std::string("\xFF\xFE\xE9\0.\0", 6)).log() == "é\n");
  CHECK(Frontend(std::string("\xFE\xFF\0'\xD8\x3D\xDE\0\0'\0.", 12)).log() == "😀\n");
  CHECK(Frontend(std::string("\xFF\xFE"
                             "a\0\0\xDC.\0",
                             8))
            .log()
            .starts_with("1:2: syntax error"));
}

TEST_CASE("depth and length are bounded only by memory") {
  constexpr size_t kSize = scaled(1000000);
  for (const std::string& text :
       {repeated("f(", kSize) + "a" + repeated(")", kSize), "[" + repeated("a,", kSize) + "a]",
        repeated("a,", kSize) + "a", repeated("a-", kSize) + "a"}) {
    Frontend f;
    const bool is_same = f.write(read(f, text)) == text;
    CHECK(is_same);
  }
  Frontend f;
  CHECK(f.write(read(f, repeated("(", kSize) + "a" + repeated(")", kSize))) == "a");
}

TEST_CASE("terms are written as writeq does") {
  Frontend f;
  for (const char* text : {"a:-b,c;d->e",
                           "1-(2-3)",
                           "a- -1",
                           "- 1",
                           "- -a",
                           "-a",
                           "- (a+b)",
                           "(- 1)^2",
                           "\\+ (a,b)",
                           "\\+a",
                           "a is -1",
                           "f(x)mod[a]",
                           "(a,b)is c",
                           "f((a,b),(a:-b),-,:-)",
                           "1-(-)",
                           "{a,b}",
                           "[a,b|c]",
                           "dynamic a/1",
                           "'A b'(',','|',;,'.')",
                           "on-1",
                           "on(a)",
                           "if(a,b)",
                           "a: -5",
                           "a=..b"}) {
    CHECK(f.write(read(f, text)) == text);
  }
  const Term term = read(f, "f('A b', '$VAR'(27), [X, 1+2])");
  CHECK(write_term(term, f.symbols, f.operators, {.quoted = false, .space_after_commas = true}) ==
        "f(A b, B1, [_G0, 1+2])");
  CHECK(write_key({"="_atom, 2}, f.symbols) == "(=)/2");
}

class RandomTerms {
 public:
  explicit RandomTerms(Frontend& f) : f_(f) {
    for (const char* name :
         {"a", "f", "A", "", "a b", "null", "[]", "{}", "[|]", "!", ".", "'", "\n", "é", "É", "/*", "e", "x1"}) {
      names_.push_back(f.symbols.atom(name));
    }
    for (const Operator& op : f.operators.all()) names_.push_back(op.name);
    for (const char* number : {"0", "1", "-1", "2.5", "-2.5", "1e60", "Infinity"}) {
      others_.push_back(parse_number(number, f.symbols).value());
    }
    others_.insert(others_.end(), {Value::null(), Value::empty_list(), Value::variable(0)});
  }

  Term make(int depth) {
    const size_t arity = depth == 0 ? 0 : std::array{0, 1, 1, 2, 2, 2, 3}[random_() % 7];
    if (arity == 0 && random_() % 2 == 0) return Term::leaf(others_[random_() % others_.size()]);
    std::vector<Term> arguments(arity);
    for (Term& argument : arguments) argument = make(depth - 1);
    return f_.program.arena().make(names_[random_() % names_.size()], arguments);
  }

 private:
  Frontend& f_;
  std::mt19937 random_{20240301};
  std::vector<Value> names_;
  std::vector<Value> others_;
};

TEST_CASE("what is written is read back") {
  Frontend f(":- op(200, xf, !), op(300, yf, done), op(700, xfx, 'is a'), op(900, fy, not).");
  RandomTerms terms(f);
  int failures = 0;
  for (size_t i = 0; i < scaled(100000) && failures < 20; ++i) {
    const Term term = terms.make(1 + i % 4);
    const std::string text = f.write(term);
    std::string again;
    try {
      again = f.canonical(read(f, text));
    } catch (const Failure& failure) {
      again = failure.what();
    }
    if (again == f.canonical(term)) continue;
    ++failures;
    FAIL_CHECK(f.canonical(term), " was written as ", text, " and read as ", again);
  }
  CHECK(failures == 0);
}

TEST_CASE("any sequence of tokens is a term or a syntax error with a place") {
  const Lines pieces = {"a", "X",  "(", ")", "[", "]",  "{",  "}",  ",",  "|",  " ",   ".",
                        "-", "on", "=", "0", "'", "\\", "\n", "\"", ":-", "/*", "\xC3"};
  std::mt19937 random(7);
  Frontend f;
  size_t unplaced = 0;
  for (int i = 0; i < 20000; ++i) {
    std::string text;
    for (size_t n = random() % 10; n-- > 0;) text += pieces[random() % pieces.size()];
    const SourceMap::File& file = f.texts.add("text", text);
    Reader reader(file.text, file.start, f.symbols, f.operators, f.program.arena());
    while (reader.offset() < text.size()) {
      try {
        reader.next();
      } catch (const Failure& failure) {
        if (failure.problem().position - file.start > text.size()) ++unplaced;
      }
    }
  }
  CHECK(unplaced == 0);
}

TEST_CASE("the nearest name") {
  const Lines names = {"customer", "milliseconds", "unit_price", "id", "name"};
  CHECK(nearest_name("custommer", names) == "customer");
  CHECK(nearest_name("nmae", names) == "name");
  CHECK(nearest_name("price", names) == "unit_price");
  CHECK(nearest_name("x", names).empty());
  CHECK(nearest_name("invoice", names).empty());
}

}  // namespace
}  // namespace dbcall::test
