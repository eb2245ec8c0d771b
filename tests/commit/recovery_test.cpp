#include <filesystem>
#include <utility>

#include "commit/banks.hpp"
#include "support/relay.hpp"

namespace dbcall::test::recovery {
namespace {

namespace fs = std::filesystem;

constexpr const char* kHarmless = "-entry(none)";

// Runs the goal, but its commit never reaches the second bank, which must be on PostgreSQL.
void interrupt(const Banks& banks, const std::string& goal) {
  Relay relay(banks[1].address());
  Options options = banks.options(Access::Write);
  options.sources[1].address = relay.address();
  Client client(options, "");
  relay.judge_by([&](std::string_view request) {
    if (Relay::is_commit(request)) relay.is_down = true;
    return relay.is_down ? Relay::Fate::LoseRequest : Relay::Fate::Pass;
  });
  const Impatience impatience(client.session, relay.is_down);
  REQUIRE(has(fault_of(client, goal), "is unfinished"));
}

// The statement in a hint that starts with this word.
std::string advised(const std::string& hint, const std::string& word) {
  const size_t start = hint.find(word);
  REQUIRE_MESSAGE(start != std::string::npos, hint);
  return hint.substr(start, hint.find(';', start) - start);
}

Client session_on(std::vector<SourceOption> sources, Access access = Access::Write) {
  return Client({.sources = std::move(sources), .access = access}, "");
}

TEST_CASE("one written source leaves no trace, and the journal of several is hidden") {
  const Banks banks("sp");
  Client client(banks.options(Access::Write), "");
  client.rows("b:account(_, B), +a:entry(one)");
  client.rows("+b:entry(one)");
  CHECK(cell_of(banks[0].address(), "SELECT count(*) FROM sqlite_master WHERE name LIKE '%dbcall%'") == "0");
  CHECK(cell_of(banks[1].address(), "SELECT count(*) FROM pg_class WHERE relname = 'dbcall_commits'") == "0");
  client.rows(banks.payment());
  for (size_t place = 0; place < 2; ++place) {
    CHECK(cell_of(banks[place].address(), "SELECT count(*) FROM dbcall_commits") == "0");
  }
  CHECK(client.answers("db_table(_, T)") == "T = account; T = audit; T = entry");
  CHECK(client.session.schema().size() == 6);
  Client reader(banks.options(Access::ReadOnly), "");
  reader.rows("a:account(_, _)");
  CHECK(reader.stats.statements == 1);
  CHECK(reader.warnings + client.warnings == "");
}

TEST_CASE("a session whose peer has died finishes that transaction before its own") {
  const Banks banks("pw");
  Client client(banks.options(Access::Write), "even @ never a:account(_, X), b:account(_, Y), X + Y < 135.");
  CHECK(client.answers("b:account(_, B)") == "B = 100");
  banks.pay_and_die_after_commits(1);
  CHECK_HAS(fault_of(client, "update(a:account(id: 1), [balance: 60])"), "even");
  CHECK(client.answers("b:account(_, B)") == "B = 70");
  CHECK(banks.state() == "11");
}

TEST_CASE("a dry run says that a transaction is unfinished, and leaves it") {
  const Banks banks("ss");
  banks.pay_and_die_after_commits(1);
  Client client(banks.options(Access::DryRun), "");
  client.rows("+a:entry(x), +b:entry(x)");
  CHECK_HAS(client.warnings, "is unfinished");
  CHECK(banks.state() == "10");
}

TEST_CASE("a transaction is finished under other names, and in files that have moved") {
  const Banks banks("ssp");
  banks.pay_and_die_after_commits(1);
  REQUIRE(banks.state() == "100");  // which rolls back the journals beside the files
  const fs::path moved = banks.folder() / "elsewhere";
  fs::create_directory(moved);
  fs::rename(banks[0].address(), moved / "first.db");
  fs::rename(banks[1].address(), moved / "second.db");
  fs::create_symlink(moved / "first.db", banks[0].address());
  fs::create_symlink(moved / "second.db", banks[1].address());
  auto client = session_on({{"b", banks[2].address()}, {"z", banks[1].address()}, {"c", moved / "first.db"}});
  CHECK(client.answers("z:account(_, B)") == "B = 70");
  CHECK(banks.state() == "111");
  CHECK(banks.records() == 0);
}

TEST_CASE("a start with some of the sources finishes it in those, and names the others") {
  const Banks banks("sps");
  const auto start_with = [&](const std::string& names) {
    std::vector<SourceOption> sources;
    for (const char name : names) sources.push_back({{name}, banks[static_cast<size_t>(name - 'a')].address()});
    auto client = session_on(sources);
    CHECK(fault_of(client, names.substr(0, 1) + ": " + kHarmless) == "");
    return client.warnings;
  };
  banks.pay_and_die_after_commits(1);
  CHECK_HAS(start_with("a"), "may be unfinished");
  CHECK(banks.state() == "100");
  CHECK_HAS(start_with("ab"), "c.db) cannot be seen");
  CHECK(banks.state() == "110");
  CHECK_HAS(start_with("bc"), "is now finished");
  CHECK(banks.state() == "111");
  start_with("ac");
  CHECK(banks.records() == 3);
  CHECK(start_with("abc") == "");
  CHECK(banks.state() == "111");
  CHECK(banks.records() == 0);
}

TEST_CASE("copies are finished among themselves, and never change an original") {
  const Banks banks("ss");
  banks.pay_and_die_after_commits(1);
  const TemporaryFolder copies;
  fs::copy(banks.folder(), copies.path());
  const std::string a = copies.path() / "a.db";
  const std::string b = copies.path() / "b.db";

  auto mixed = session_on({{"a", a}, {"b", banks[1].address()}});
  CHECK_HAS(fault_of(mixed, "+a:entry(x)"), "its record is in a copy of 'a'");
  auto reverse = session_on({{"a", banks[0].address()}, {"b", b}});
  CHECK(reverse.answers("b:account(_, B)") == "B = 100");
  CHECK_HAS(reverse.warnings, "may be unfinished");

  CHECK(session_on({{"a", a}, {"b", b}}).answers("b:account(_, B)") == "B = 70");
  CHECK(banks.state() == "10");
  Client(banks.options(Access::Write), "").rows("a:account(_, _)");
  CHECK(banks.state() == "11");
}

TEST_CASE("a redo that would overwrite another client's change waits for a person") {
  for (const std::string kinds : {"ps", "sp"}) {
    const Banks banks(kinds);
    const auto obstructed = [&](Client& client, const std::string& change) {
      banks.reset();
      banks.pay_and_die_after_commits(1);
      banks[1].execute(change);
      std::string fault = fault_of(client, "+a:entry(x)");
      CHECK_HAS(fault, "cannot be finished in 'b'");
      CHECK(!fault.starts_with("refused"));
      return fault;
    };
    Client client(banks.options(Access::Write), "");
    const std::string harmless = std::string("a: ") + kHarmless;

    CHECK_HAS(obstructed(client, "UPDATE account SET balance = 105"),
              "another client has since changed rows of 'account'");
    Client reader(banks.options(Access::Write), "");
    CHECK(reader.answers("b:account(_, B)") == "B = 105");
    CHECK_HAS(reader.warnings, "cannot be finished");
    banks[1].execute("UPDATE account SET balance = 100");
    client.rows(harmless);
    CHECK(banks.state() == "11");

    banks[0].execute(advised(obstructed(client, "UPDATE account SET balance = 105"), "UPDATE"));
    client.rows(harmless);
    CHECK(banks.state() == "11");

    banks[0].execute(advised(obstructed(client, "ALTER TABLE account RENAME balance TO sum"), "DELETE"));
    client.rows(harmless);
    CHECK(client.answers("b:account(sum: B)") == "B = 100");
    CHECK(banks.records() == 0);
  }
}

TEST_CASE("a source that asks for consent takes only the share that a person has read there") {
  for (const std::string kinds : {"ps", "sp"}) {
    const Banks banks(kinds);
    banks[1].execute(
        "CREATE TABLE dbcall_consents (number bigint PRIMARY KEY, agreed integer NOT NULL, share text NOT NULL)");
    Client client(banks.options(Access::Write), "");
    const std::string harmless = std::string("a: ") + kHarmless;
    CHECK(fault_of(client, banks.payment()) == "");
    CHECK(client.answers("db_table(b, T)") == "T = account; T = audit; T = entry");
    banks.reset();
    banks.pay_and_die_after_commits(1);
    const std::string fault = fault_of(client, harmless);
    CHECK_HAS(fault, "'b' takes its share only with a person's consent");
    CHECK(fault_of(client, harmless) == fault);
    CHECK_HAS(cell_of(banks[1].address(), "SELECT share FROM dbcall_consents"), "row 1 70");
    banks[1].execute(advised(fault, "UPDATE"));

    banks[0].execute("UPDATE dbcall_commits SET redo = replace(redo, 'row 1 70', 'row 1 999')");
    CHECK_HAS(fault_of(client, harmless), "only with a person's consent");
    CHECK(banks.state() == "10");
    banks[0].execute("UPDATE dbcall_commits SET redo = replace(redo, 'row 1 999', 'row 1 70')");
    CHECK(fault_of(client, harmless) == "");
    CHECK(banks.state() == "11");
    CHECK(cell_of(banks[1].address(), "SELECT count(*) FROM dbcall_consents WHERE agreed = 1") == "0");
  }
}

TEST_CASE("a process needs no consent to finish its own transaction") {
  const Banks banks("sp");
  banks[1].execute(
      "CREATE TABLE dbcall_consents (number bigint PRIMARY KEY, agreed integer NOT NULL, share text NOT NULL)");
  Relay relay(banks[1].address());
  relay.judge_by([is_first = true](std::string_view request) mutable {
    return Relay::is_commit(request) && std::exchange(is_first, false) ? Relay::Fate::LoseRequest : Relay::Fate::Pass;
  });
  auto client = session_on({{"a", banks[0].address()}, {"b", relay.address()}});
  CHECK(fault_of(client, banks.payment()) == "");
  CHECK(banks.state() == "11");
}

TEST_CASE("a record that insists cannot change a source by its name alone") {
  const Banks banks("sp");
  const Banks restored("sp");
  banks.pay_and_die_after_commits(1);
  banks[0].execute("UPDATE dbcall_commits SET insist = 1");
  auto client = session_on({{"a", banks[0].address()}, {"b", restored[1].address()}});
  const std::string harmless = std::string("a: ") + kHarmless;
  restored[1].execute(advised(fault_of(client, harmless), "CREATE"));
  const std::string fault = fault_of(client, harmless);
  CHECK(restored.state() == "00");
  restored[1].execute(advised(fault, "UPDATE"));
  CHECK(fault_of(client, harmless) == "");
  CHECK(restored.state() == "01");
}

TEST_CASE("a redo gives defaults the values that the transaction saw, and every value exactly") {
  const Banks banks("sp");
  banks[0].execute("CREATE TABLE seen (id integer, serial integer, token text)");
  banks[1].execute(R"(
    CREATE TABLE "odd 'name'" (id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY, serial serial,
                       token uuid DEFAULT gen_random_uuid(), n integer, twice integer GENERATED ALWAYS AS (2 * n) STORED);
    CREATE TABLE any_value (t text, d numeric, r float8, b bytea, f boolean))");
  const std::string values = R"(
    member([T, D, R, B, F], [['', 0, 1.0e300, '\\x00ff', true], ['null', -0.000000000000000000001, 5.0e-324, null, false],
      [null, 12345678901234567890123456789012345678, 0.1, '\\x', null], ['a ''b'' "c" \\ %41\nshare 2\n€😀', 1, 2, null, null]]))";
  interrupt(banks, "transaction([+a:entry(x), (" + values + ", +b:any_value(T, D, R, B, F)), " + R"(
    (member(N, [1, 2]), +b:'odd ''name'''(n: N)), (b:'odd ''name'''(I, S, K, _, _), +a:seen(I, S, K))]))");
  Client client(banks.options(Access::Write), "");
  CHECK(client.rows("a:seen(I, S, K), b:'odd ''name'''(I, S, K, N, Twice), Twice =:= 2 * N").size() == 2);
  CHECK(client.answers("b:any_value(T, D, R, B, F)") == client.answers(values));
}

TEST_CASE("a user who may not keep the journal is told what to ask for, before anything commits") {
  const Banks banks("sp");
  banks[1].execute("CREATE ROLE teller LOGIN; GRANT ALL ON ALL TABLES IN SCHEMA public TO teller");
  Options options = banks.options(Access::Write);
  options.sources[1].address += "&user=teller";
  Client client(options, "");
  CHECK(fault_of(client, "-b:entry(none)") == "");
  const std::string fault = fault_of(client, banks.payment());
  CHECK_HAS(fault, "may not create");
  CHECK(banks.state() == "00");
  banks[1].execute(advised(fault, "CREATE"));
  CHECK_HAS(fault_of(client, banks.payment()), "may not use");
  banks[1].execute(advised(fault, "GRANT"));
  CHECK(fault_of(client, banks.payment()) == "");
  CHECK(banks.state() == "11");
}

TEST_CASE("two schemas of one database commit together") {
  const Banks banks("p");
  banks[0].execute("CREATE SCHEMA other; CREATE TABLE other.entry (note text)");
  const std::string address = "'" + banks[0].address() + "'";
  Client client({.access = Access::Write},
                ":- source(a, " + address + ").\n:- source(b, " + address + ", [schema(other)]).");
  CHECK(fault_of(client, "+a:entry(x), +b:entry(y)") == "");
  CHECK(client.answers("S:entry(N)") == "S = a, N = x; S = b, N = y");
}

// Never change this record: every later release must finish it.
TEST_CASE("a journal of format 1 is finished, and a later or a damaged one is refused") {
  const Banks banks("ss");
  const std::string folder = fs::canonical(banks.folder());
  banks[1].execute("CREATE TABLE item (id integer PRIMARY KEY, name text, price numeric)");
  banks[0].execute(R"sql(
    CREATE TABLE dbcall_commits (id bigint NOT NULL, place integer NOT NULL, format integer NOT NULL,
      started bigint NOT NULL, insist integer NOT NULL, sources text NOT NULL, redo text NOT NULL, PRIMARY KEY (id, place));
    INSERT INTO dbcall_commits VALUES (42, 0, 1, 1709285400000000, 0,
'sqlite "a" ")sql" +
                   folder + R"sql(/a.db" "" ""
sqlite "b" ")sql" + folder +
                   R"sql(/b.db" "" ""',
'share 1
execute "CREATE%20TABLE%20made%20(x)"
execute "INSERT%20INTO%20made%20VALUES%20(?1)"
value 7
updates
modify "" "account" 1 "id" "balance"
row 1 70
insert "" "entry" 1 "note"
row "paid"
insert "" "item" 2 "name" "price" "id"
row "caf%c3%a9%20%27x%27" 0.25 12
row null -3 13
replaced "" "account" 6284607064544396135 "id" "balance"
updates
delete "" "entry" 1 "note"
row "paid"
replaced "" "entry" 3269822966873564404 "note"
end'))sql");
  const auto fault_after = [&](const std::string& change) {
    banks[0].execute("UPDATE dbcall_commits SET " + change);
    Client client(banks.options(Access::Write), "");
    return fault_of(client, std::string("a: ") + kHarmless);
  };
  CHECK_HAS(fault_after("format = 2"), "a later version of dbcall");
  CHECK_HAS(fault_after("format = 1, place = 2"), "is damaged");
  CHECK_HAS(fault_after("place = 0, redo = replace(redo, 'end', 'e')"), "is damaged");
  CHECK(banks.state() == "00");
  CHECK(fault_after("redo = redo || 'nd'") == "");
  CHECK(banks.state() == "01");
  CHECK(Client(banks[1], "").answers("item(I, N, P), made(7)") ==
        "I = 12, N = 'café \\'x\\'', P = 0.25; I = 13, N = null, P = -3");
  CHECK(banks.records() == 0);
}

}  // namespace
}  // namespace dbcall::test::recovery
