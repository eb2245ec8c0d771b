#include <doctest/doctest.h>
#include <sys/resource.h>

#include <csignal>
#include <regex>

#include "cli/conversation.hpp"

// The program on a pseudo-terminal.
namespace dbcall::test {
namespace {

constexpr Conversation::Line kTerminal = Conversation::Line::Terminal;

// An interactive shell that is waiting at its prompt.
class Seat : public Conversation {
 public:
  explicit Seat(const Shop& shop, const std::vector<std::string>& settings = {})
      : Conversation(shop, kTerminal, {"shop.pl", "--db", "shop.db", "--format", "prolog"}, settings) {
    await("?- ");
  }

  // What it prints between the end of the line and the next prompt.
  std::string enter(const std::string& keys) {
    type(keys + '\r');
    await("\n");
    const std::string printed = await("?- ");
    return printed.substr(0, printed.size() - 3);
  }

  // Presses Tab after the keys. Once it has drawn the text, returns what Ctrl-L shows of the line, and drops that.
  std::string complete(const std::string& keys, const std::string& text) {
    type(keys + '\t');
    await(text);
    type("\f");
    await("\x1b[2J");
    type("\x03");
    const std::string shown = await("^C");
    await("?- ");
    return shown.substr(3, shown.size() - 5);
  }
};

std::string on_terminal(const Shop& shop, const std::vector<std::string>& arguments,
                        const std::vector<std::string>& settings = {}) {
  return Conversation(shop, kTerminal, arguments, settings).wait().out;
}

TEST_CASE_FIXTURE(Shop, "a user edits goals, recalls them, and leaves") {
  Seat seat(*this);
  CHECK(seat.enter("unsold(P).") == "P = scales.\n");
  CHECK(contains(seat.enter("nothing(P)."), "error"));
  CHECK(seat.enter("\x1b[A\x1b[A") == "P = scales.\n");
  CHECK(seat.enter("X = '東京é\x7f\x7fÖ'.") == "X = 東Ö.\n");
  seat.type("X = % first\r");
  seat.await("|  ");
  CHECK(seat.enter("  'postgresql://me:hunter2@/shop', fail.") == "false.\n");
  seat.type("\x04");
  CHECK(seat.wait().status == 0);
  CHECK(seat.terminal_echoes());

  const std::filesystem::path history = path() / ".dbcall_history";
  CHECK(read_file(history) ==
        "unsold(P).\nnothing(P).\nunsold(P).\nX = '東Ö'.\nX = 'postgresql://me:***@/shop', fail.\n");
  CHECK(std::filesystem::status(history).permissions() == std::filesystem::perms(0600));
  CHECK(Seat(*this).enter("\x1b[A\x1b[A") == "X = 東Ö.\n");
}

TEST_CASE_FIXTURE(Shop, "a full disk costs the history no entry, and leaves no half of one") {
  std::string entries;
  for (int i = 0; i < 5000; ++i) entries += "true.\n";
  const std::filesystem::path history = write(".dbcall_history", entries);
  // The first limit leaves no room to shorten the history, and the second only for a part of an entry.
  for (const rlim_t room : {rlim_t{100}, rlim_t{entries.size() + 3}}) {
    if (room > entries.size()) write(".dbcall_history", entries = std::string(entries.size() - 1, 'x') + '\n');
    rlimit usual{};
    getrlimit(RLIMIT_FSIZE, &usual);
    const rlimit small{room, usual.rlim_max};
    setrlimit(RLIMIT_FSIZE, &small);
    Conversation shell(*this, kTerminal, {"--format", "prolog"});
    setrlimit(RLIMIT_FSIZE, &usual);
    shell.await("?- ");
    shell.type("X is 6 * 7.\r");
    shell.await("X = 42.");
    CHECK(read_file(history) == entries);
  }
  CHECK(Seat(*this, {"DBCALL_HISTORY=/dev/full"}).enter("X = 1.") == "X = 1.\n");
}

TEST_CASE_FIXTURE(Shop, "pasted text keeps its lines, and its tabs complete nothing") {
  Seat seat(*this);
  seat.type("X = 1.\r\tproduct(id: 1,\tname: N),\t% p\r\tY = p\t, Z = 'a\tb'.\rhalt.\r");
  const std::string screen = seat.wait().out;
  CHECK(contains(screen, "\nX = 1.\n"));
  CHECK(contains(screen, "\nN = kettle, Y = p, Z = 'a\\tb'.\n"));
}

TEST_CASE_FIXTURE(Shop, "Tab completes commands, predicates, tables, labels and columns") {
  make_database("more.db", "CREATE TABLE \"PriceList\" (\"Gültig ab\" TEXT, \"2nd\" TEXT)");
  write("shop.pl",
        read_file(path() / "shop.pl") +
            ":- source(other, 'more.db').\n:- columns(held, [item, amount]).\nheld(a, 1).\nplan:wanted(1).\n");
  Seat seat(*this);
  const std::vector<std::pair<std::string, std::string>> cases{{"\\rel", "oad "},
                                                               {"\\coupling l", "oose"},
                                                               {"\\consult sh", "op.pl"},
                                                               {"\\why uns", "old("},
                                                               {"cust", "omer("},
                                                               {"held(am", "ount: "},
                                                               {"pla", "n:"},
                                                               {"plan:w", "anted("},
                                                               {"db_col", "umn("},
                                                               {"oth", "er:"},
                                                               {"other:pr", "ice_list("},
                                                               {"forall(atom_len", "gth("},
                                                               {"product(id: f(1, 2), ca", "tegory: "},
                                                               {"purchase(customer_id: customer(ci", "ty: "},
                                                               {"purchase(product_id: prod", "uct("},
                                                               {"other:price_list(gü", "ltig_ab: "},
                                                               {"price_list('2", "nd': "}};
  for (const auto& example : cases) {
    const std::string added = example.second.substr(0, example.second.find(' '));
    REQUIRE(seat.complete(example.first, added) == example.first + example.second);
  }
  seat.type("product(\r");
  seat.await("|  ");
  REQUIRE(seat.complete("pri", "ce:") == "price: ");
  CHECK(seat.complete("product(", "category:  id:        name:      price:\n") == "product(");
}

TEST_CASE_FIXTURE(Shop, "Ctrl-C ends the goal or drops the line, however often it is pressed") {
  Seat seat(*this);
  for (const char* goal : {"writeln(go), repeat, fail.", "writeln(go), between(1, inf, N)."}) {
    seat.type(goal + std::string("\r"));
    seat.await("go\n");
    seat.type("\x03");
    seat.await("error: ");
    seat.await("?- ");
  }
  seat.type("X = 'open\r");
  seat.await("|  ");
  for (int time = 0; time < 3; ++time) {
    seat.type("\x03");
    seat.await("?- ");
  }
  CHECK(seat.enter("unsold(P).") == "P = scales.\n");
  seat.send(SIGTERM);
  CHECK(seat.wait().status == 1);
  CHECK(seat.terminal_echoes());
}

TEST_CASE_FIXTURE(Shop, "a question is asked once until it is forgotten, and its answer stays out of the history") {
  Seat seat(*this);
  const std::string goal = "ask(pin, 'Which?', number, N).";
  const auto start = [&] {
    seat.type(goal + '\r');
    seat.await("Which? [number] ");
  };
  start();
  CHECK(seat.enter("4321") == "N = 4321.\n");
  CHECK(seat.enter(goal) == "N = 4321.\n");
  seat.enter("\\forget");
  start();
  seat.type("\x03");
  seat.await("cancelled\n?- ");
  start();
  CHECK(seat.enter("5") == "N = 5.\n");
  CHECK(!contains(read_file(path() / ".dbcall_history"), "4321"));
}

TEST_CASE_FIXTURE(Shop, "errors in the rules show at the start, and the shell stays") {
  write("shop.pl", "good(1).\nbad(.\ndear(N) :- product(nme: N).\n");
  Conversation shell(*this, kTerminal, {"shop.pl", "--db", "shop.db"}, {"TERM=dumb"});
  const std::string start = shell.await("?- ");
  CHECK((contains(start, "shop.pl:2") && contains(start, "shop.pl:3")));
  shell.type("good(X).\rquit\r");
  const Result result = shell.wait();
  CHECK(contains(result.out, "(1 row)"));
  CHECK(!contains(start + result.out, "\x1b"));
  CHECK(result.status == 0);
}

TEST_CASE_FIXTURE(Shop, "a table fits the terminal, and loses nothing") {
  Seat seat(*this);
  seat.enter("\\format table");
  write("wide.pl",
        "wide(1234567, 'one two three four five', '東京都東京都東e\u0301').\n"
        "many(aaaaaaaaaa, bbbbbbbbbb, cccccccccc, 12345678901).\n");
  seat.enter("\\i wide");
  CHECK(contains(seat.enter("wide(N, A, B)."), " 1234567 | one two three four five | 東京都東京都東e\u0301\n"));
  seat.resize(36);
  seat.await("?- ");
  CHECK(seat.enter("wide(N, A, B).") ==
        "    N    |     A      |     B\n"
        "---------+------------+------------\n"
        " 1234567 | one two   +| 東京都東京+\n"
        "         | three four+| 都東e\u0301\n"
        "         | five       |\n"
        "(1 row)\n\n");
  CHECK(seat.enter("many(A, B, C, D).") ==
        "-[ 1 ]------------------------------\n"
        " A | aaaaaaaaaa\n B | bbbbbbbbbb\n C | cccccccccc\n D | 12345678901\n(1 row)\n\n");
}

TEST_CASE_FIXTURE(Shop, "colour obeys NO_COLOR and TERM") {
  for (const char* goal : {"X = 1", "nothing"}) {
    CHECK(contains(on_terminal(*this, {"run", "-q", goal}, {"NO_COLOR="}), "\x1b[1"));
    CHECK(!contains(on_terminal(*this, {"run", "-q", goal}, {"NO_COLOR=1"}), "\x1b"));
    CHECK(!contains(on_terminal(*this, {"run", "-q", goal}, {"NO_COLOR=", "TERM=dumb"}), "\x1b"));
  }
}

TEST_CASE_FIXTURE(Shop, "no control character of the data reaches a terminal") {
  const std::string nasty = "x\x1b]0;\a\r\b\x7f\xc2\x9b\xe2\x80\xae";
  make_database("bad.db", "CREATE TABLE t (s TEXT, \"" + nasty + "\" TEXT); INSERT INTO t VALUES ('" + nasty +
                              "' || CAST(x'9b' AS TEXT), '')");
  const std::string constant = R"('x\e\r\x9b\\x202e\')";
  std::vector<std::vector<std::string>> commands{{"schema"},
                                                 {"sql", "-q", "t(" + constant + ", X)"},
                                                 {"explain", "-q", "t(" + constant + ", X)"},
                                                 {"run", "-q", "t(_S, _), write(_S), format(user_error, '~w', [_S])"},
                                                 {"why", "-q", "t(S, X)"},
                                                 {"why", "-q", "t(S, X)", "--format", "dot"},
                                                 {"run", "-q", "t(S, _), throw(S)"}};
  for (const char* format : {"table", "csv", "jsonl", "prolog", "excel"})
    commands.push_back({"run", "-q", "t(S, _), L = [S]", "--format", format});
  for (std::vector<std::string>& arguments : commands) {
    arguments.insert(arguments.end(), {"--db", "bad.db"});
    std::string screen = on_terminal(*this, arguments);
    screen = std::regex_replace(screen, std::regex("\r[0-9]+ s: [^\r]*|\r\x1b\\[K"), "");  // a slow machine's progress
    INFO(screen);
    CHECK(contains(screen, "\\u202e"));
    CHECK(screen.find_first_of("\x1b\a\r\b\x7f\x9b\xae") == std::string::npos);
  }
  CHECK(contains(dbcall({"run", "--db", "bad.db", "-q", "t(S, _)"}).out, nasty));
}

TEST_CASE_FIXTURE(Shop, "long work shows its progress, which is erased before the next output") {
  write("far.pl",
        ":- table far/1.\nfar(N) :- product(id: N).\nfar(N) :- far(M), M < 1000, N is M + 1.\n"
        ":- forward near/1.\nnear(N) :- product(id: N).\nnear(N) :- near(M), M < 1000, N is M + 1.\n"
        "spin :- spin.\n");
  const std::vector<std::pair<std::string, std::string>> ways{{"tight", "far"}, {"naive", "far"}, {"naive", "near"}};
  std::vector<std::unique_ptr<Conversation>> runs;
  for (const auto& way : ways) {
    const std::string goal = "aggregate_all(count, " + way.second + "(_), 1000), spin";
    runs.push_back(
        std::make_unique<Conversation>(*this, kTerminal,
                                       std::vector<std::string>{"run", "far.pl", "--db", "shop.db", "--place", "local",
                                                                "--coupling", way.first, "-q", goal}));
  }
  for (const auto& run : runs) {
    CHECK(std::regex_search(run->await("1,000 facts derived"), std::regex(" s: 6 rows read, round [1-9][0-9,]{2,}, ")));
    run->send(SIGINT);
    CHECK(contains(run->wait().out, "\r\x1b[Kdbcall: error: "));
  }
}

}  // namespace
}  // namespace dbcall::test
