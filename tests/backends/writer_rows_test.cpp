#include <fmt/core.h>

#include <algorithm>

#include "../property/random.hpp"
#include "writing.hpp"

namespace dbcall::test::writer_rows {

struct Example {
  std::string updates;
  std::string after;  // "t: rows | u: rows", or "refused: " or "failed: " and a part of the message
};

// Each example starts from the same state, and runs once unobserved and once observed.
void check_examples(DatabaseKind kind, const std::string& sql, const std::vector<Example>& examples) {
  Writing db(kind, sql);
  for (const bool is_observed : {false, true}) {
    for (const Example& example : examples) {
      INFO(std::string(name_of(kind)), is_observed ? ", observed: " : ": ", example.updates);
      db.writer().begin_write();
      const std::string outcome = outcome_of([&] {
        is_observed ? db.apply_observed(example.updates) : void(db.apply(example.updates));
        db.writer().prepare();
      });
      const size_t colon = example.after.find(": ");
      if (example.after.starts_with("refused: ") || example.after.starts_with("failed: ")) {
        CHECK_MESSAGE(outcome.starts_with(example.after.substr(0, colon)), outcome);
        CHECK_MENTIONS(outcome, example.after.substr(colon + 2));
        continue;
      }
      CHECK(outcome == "");
      std::string after;
      for (size_t at = 0; outcome.empty() && at < example.after.size();) {
        const std::string name = example.after.substr(at, example.after.find(':', at) - at);
        after += (after.empty() ? "" : " | ") + name + ": " + db.table(name);
        at = std::min(example.after.find(" | ", at), example.after.size()) + 3;
      }
      CHECK(after == example.after);
    }
  }
}

void check_on_both(const std::string& sql, const std::vector<Example>& examples) {
  for (const DatabaseKind kind : kDatabaseKinds) check_examples(kind, sql, examples);
}

TEST_CASE("writer: updates match the old state as rules read it") {
  check_on_both(
      "CREATE TABLE t(a INTEGER, b TEXT DEFAULT 'new'); INSERT INTO t VALUES (1, 'x'), (1, 'x'), (2, NULL), (3, '7')",
      {{"+t a=1 b=x; +t a=2 b=null; +t a=3", "t: 1 x; 1 x; 2 null; 3 '7'"},
       {"+t a=4; +t a=4; +t a=5; +t a=5 b=y", "t: 1 x; 1 x; 2 null; 3 '7'; 4 new; 5 y"},
       {"+t a=null b=null; +t a=2 b=null; +t a=null b=x", "t: 1 x; 1 x; 2 null; 3 '7'; null null; null x"},
       {"-t a=1; -t b=x; -t b=null", "t: 3 '7'"},
       {"-t b=7; -t a='1'; -t a=1.5; -t b=X; -t b=a^b; -t a=[]", "t: 1 x; 1 x; 2 null; 3 '7'"},
       {"-t", "t: "},
       {"-t; +t", "t: null new"},
       {"-t b=x; +t a=1", "t: 1 new; 2 null; 3 '7'"},
       {"*t a=1 > a=2; *t a=2 > a=3; *t a=3 > a=1", "t: 1 '7'; 2 x; 2 x; 3 null"},
       {"*t a=2 > b=y; +t b=y; +t a=2", "t: 1 x; 1 x; 2 y; 3 '7'"},
       {"*t a=2 > a=9; +t a=2", "t: 1 x; 1 x; 2 new; 3 '7'; 9 null"},
       {"*t > b=null", "t: 1 null; 1 null; 2 null; 3 null"},
       {"*t a=1 > b=y; -t b=x", "refused: two updates"}});
  check_examples(DatabaseKind::Sqlite, R"(
      CREATE TABLE t(a TEXT COLLATE NOCASE, b); CREATE INDEX ta ON t(a); INSERT INTO t VALUES ('a', 7), ('A', '7'), ('b', x'01');
      CREATE TABLE w(k BLOB, f BOOLEAN, at DATETIME, PRIMARY KEY (k, f)) WITHOUT ROWID;
      INSERT INTO w VALUES (x'00ff', 1, '2024-03-01T10:30:00+01:00'), (x'', 0, NULL);
      CREATE TABLE c(code CHAR(4) PRIMARY KEY); INSERT INTO c VALUES ('ab  '))",
                 {{"-t a=a; -t a=B", "t: 'A' '7'; b '\\\\x01'"},
                  {"*t a=a > b=1; *t a=A > b=2", "t: 'A' 2; a 1; b '\\\\x01'"},
                  {"-t b='7'; -t b=\\x01", "t: a 7"},
                  {"-w at=2024-03-01~09:30:00", "w: '\\\\x' false null"},
                  {"*w k=\\x00ff f=true > k=\\x01; -w k=\\x", "w: '\\\\x01' true '2024-03-01 09:30:00'"},
                  {"+c code=ab", "c: ab"}});
  check_examples(DatabaseKind::Postgres, R"(
      CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
      CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE DOMAIN short AS varchar(2);
      CREATE TABLE t(a text COLLATE blind, j json); INSERT INTO t VALUES ('a', '[1]'), ('A', NULL);
      CREATE TABLE r(x float8); INSERT INTO r VALUES (1e23);
      CREATE TABLE m(m mood PRIMARY KEY, s short, b jsonb); INSERT INTO m VALUES ('sad', 'x', NULL))",
                 {{"-t a=a", "t: 'A' null"},
                  {"-t j=[1]; -t j=[", "t: 'A' null"},
                  {"-m m=sad; -m m=cross; +m m=glad", "m: glad null null"},
                  {"-r x=9.999999999999999e22", "r: "},
                  {"+r x=1e23", "refused: cannot hold"},
                  {"+m m=cross", "refused: invalid input value"},
                  {"+m m=glad s=abc", "refused: cannot hold abc"},
                  {"+m m=glad b=[1,2]", "refused: cannot hold '[1,2]'"}});
}

TEST_CASE("writer: a column takes only what reads back the same") {
  struct Type {
    const char* name;
    std::vector<std::string> held;
    std::vector<std::string> refused;
  };
  const std::vector<Type> types = {
      {"NUMERIC(10, 2)", {"1.05", "-99999999.99", "0", "7"}, {"1.005", "100000000", "'7'", "Infinity"}},
      {"NUMERIC", {"0.1", "1e-30", "9223372036854775807"}, {"abc"}},
      {"BIGINT", {"9223372036854775807", "-9223372036854775808", "1e18"}, {"9223372036854775808", "1.5", "'7'", "[]"}},
      {"SMALLINT", {"32767", "-32768"}, {"32768", "-32769"}},
      {"INT4", {"2147483647"}, {"2147483648"}},
      {"DOUBLE PRECISION", {"0.1", "1e300", "-Infinity", "5"}, {"9007199254740993", "0.12345678901234567890", "x"}},
      {"FLOAT4", {"0.1", "16777216"}, {"0.123456789", "16777217", "1e39", "1e-50"}},
      {"VARCHAR(3)", {"abc", "äöü", "'7'", "''", "a\"\\"}, {"abcd", "abc~", "7", "a^", "\xff"}},
      {"CHAR(3)", {"ab"}, {"ab~", "abcd"}},
      {"BOOLEAN", {"true", "false"}, {"1", "yes", "t"}},
      {"DATE", {"2024-02-29"}, {"2023-02-29", "2024-3-1", "2024-03-01~09:30:00", "20240301", "today"}},
      {"TIMESTAMP",
       {"2024-03-01~09:30:00", "2024-03-01~09:30:00.123456"},
       {"2024-03-01", "2024-03-01T09:30:00", "2024-03-01~09:30:00.1234567", "2024-03-01~09:30:00.50"}},
      {"TIMESTAMPTZ(0)", {"2024-03-01~09:30:00"}, {"2024-03-01~09:30:00+01", "2024-03-01~09:30:00.5"}},
      {"BYTEA", {"\\x00ff", "\\x"}, {"abc", "\\x0", "\\xFF", "1"}},
      {"UUID", {"a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"}, {"A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11", "1"}},
      {"TIME", {"09:30:00"}, {"9"}},
  };
  std::string sql;
  for (size_t i = 0; i < types.size(); ++i) sql += fmt::format("CREATE TABLE t{}(c {} UNIQUE);", i, types[i].name);
  for (const DatabaseKind kind : kDatabaseKinds) {
    Writing db(kind, sql);
    for (size_t i = 0; i < types.size(); ++i) {
      const std::string name = fmt::format("t{}", i);
      for (const std::string& value : types[i].held) {
        INFO(std::string(name_of(kind)), " ", std::string(types[i].name), " ", value);
        const std::string row = name + " c=" + value;
        db.writer().observe_all();
        const ChangeSet changes = db.apply("+" + row);
        CHECK((*changes.at(0).inserted)[0][0] == db.parse("+" + row)[0].rows[0][0]);
        CHECK(db.apply("+" + row).empty());
        db.apply("-" + row);
        CHECK(db.table(name) == "");
      }
      for (const std::string& value : types[i].refused) {
        INFO(std::string(name_of(kind)), " ", std::string(types[i].name), " ", value);
        CHECK_MENTIONS(db.outcome("+" + name + " c=" + value), "refused: source 'db': cannot insert " + name + "(c: ");
        db.writer().begin_write();
      }
    }
  }
  Writing db(DatabaseKind::Sqlite, "CREATE TABLE t(n NUMERIC, s STRING, f BOOLEAN, b BLOB, id INTEGER PRIMARY KEY)");
  for (const char* cell : {"n=0.12345678901234567890", "n=NaN", "s='~1e3'", "id=null"}) {
    CHECK_MENTIONS(db.outcome(std::string("+t ") + cell), "cannot hold");
  }
  db.apply("+t n=2.5 s=1.2.3 f=true b=\\x41");
  CHECK(db.rows("SELECT typeof(n), s, f, typeof(b), id FROM t", 5) == "'real' '1.2.3' 1 'blob' 1");
}

TEST_CASE("writer: generated columns and keys") {
  const std::vector<Example> examples = {{"+t a=1 twice=2", "t: 1 2"},
                                         {"+t a=1 twice=3", "refused: computes another value for twice"},
                                         {"+t a=4", "t: 4 8"},
                                         {"+k id=7 a=1", "k: 7 1"}};
  const std::string table = "CREATE TABLE t(a INTEGER, twice INTEGER GENERATED ALWAYS AS (a * 2) STORED);";
  check_examples(DatabaseKind::Postgres, table + "CREATE TABLE k(id int GENERATED ALWAYS AS IDENTITY, a int)",
                 examples);
  check_examples(DatabaseKind::Sqlite, table + "CREATE TABLE k(id INTEGER PRIMARY KEY, a)", examples);
  check_examples(
      DatabaseKind::Sqlite, R"(
      CREATE TABLE t(v AS (k + 1), k PRIMARY KEY, a) WITHOUT ROWID; INSERT INTO t VALUES (1, 5);
      ALTER TABLE t ADD COLUMN late DEFAULT 9)",
      {{"*t k=1 > k=3", "t: 4 3 5 9"}, {"-t late=9; +t k=2", "t: 3 2 null 9"}, {"*t k=1 > v=3", "refused: computed"}});
}

TEST_CASE("writer: keys shift and swap") {
  const std::string rows = "INSERT INTO t VALUES (1, 'a', 10), (2, 'b', 20), (3, 'c', 30);";
  const std::string table = "CREATE TABLE t(id INTEGER PRIMARY KEY, u TEXT NOT NULL UNIQUE, n INTEGER CHECK (n > 0));";
  const std::vector<Example> examples = {
      {"*t id=1 > id=2; *t id=2 > id=3; *t id=3 > id=4", "t: 2 a 10; 3 b 20; 4 c 30"},
      {"*t id=1 > id=2; *t id=2 > id=1", "t: 1 b 20; 2 a 10; 3 c 30"},
      {"*t id=1 > u=b; *t id=2 > u=c n=5; *t id=3 > u=a", "t: 1 b 10; 2 c 5; 3 a 30"},
      {"*t id=1 > id=2 u=b; *t id=2 > id=1 u=a", "t: 1 a 20; 2 b 10; 3 c 30"},
      {"+t id=1 u=c; *t id=1 > id=3; -t id=3", "t: 1 c null; 2 b 20; 3 a 10"},
      {"*t id=1 > id=2", "refused: cannot update t(id: 1)"},
      {"+t id=4 u=d n=0", "refused: cannot insert t(id: 4, u: d, n: 0)"},
      {"+t id=4", "refused: cannot insert t(id: 4)"}};
  check_on_both(table + rows, examples);
  check_on_both(table + rows + "CREATE TABLE c(t INTEGER REFERENCES t ON DELETE CASCADE ON UPDATE CASCADE)", examples);
}

TEST_CASE("writer: keys that only the source can judge shift and swap") {
  const std::string sql = R"(
      CREATE TABLE t(id INTEGER PRIMARY KEY, owner INTEGER, main BOOLEAN, name TEXT);
      CREATE UNIQUE INDEX one_main ON t(owner) WHERE main; CREATE UNIQUE INDEX named ON t(lower(name));
      INSERT INTO t VALUES (1, 1, true, 'a'), (2, 1, false, 'b'), (3, 2, false, 'c'), (4, 2, true, 'd');)";
  std::vector<Example> examples = {
      {"*t main=true > main=false; *t main=false > main=true", "t: 1 1 false a; 2 1 true b; 3 2 true c; 4 2 false d"},
      {"*t id=1 > name=B; *t id=2 > name=C; *t id=3 > name=E",
       "t: 1 1 true 'B'; 2 1 false 'C'; 3 2 false 'E'; 4 2 true d"},
      {"*t id=2 > main=true", "refused: cannot update t(id: 2)"}};
  check_on_both(sql + "CREATE TABLE c(t INTEGER REFERENCES t ON DELETE CASCADE)", examples);
  examples.push_back({"*t id=1 > name=B; *t id=2 > name=A", "t: 1 1 true 'B'; 2 1 false 'A'; 3 2 false c; 4 2 true d"});
  check_on_both(sql, examples);
}

TEST_CASE("writer: a cascade never takes a new row unnoticed") {
  check_on_both(R"(CREATE TABLE t(id INTEGER PRIMARY KEY, u INTEGER UNIQUE, up INTEGER REFERENCES t ON DELETE CASCADE);
                   INSERT INTO t VALUES (1, 1, NULL), (2, 2, 1))",
                {{"-t id=1; +t id=3 u=1 up=1; *t id=2 > up=3", "refused: foreign key"},
                 {"-t id=1; +t id=3 u=1; *t id=2 > up=3", "t: 2 2 3; 3 1 null"}});
}

TEST_CASE("writer: foreign keys decide the order") {
  const auto schema = [](const std::string& action) {
    return fmt::format(R"(
      CREATE TABLE p(id INTEGER PRIMARY KEY, name TEXT DEFAULT 'new'); INSERT INTO p VALUES (1, 'a'), (2, 'b');
      CREATE TABLE c(id INTEGER PRIMARY KEY, p INTEGER REFERENCES p {0}); INSERT INTO c VALUES (7, 1), (8, 2);
      CREATE TABLE g(c INTEGER PRIMARY KEY REFERENCES c {0}, n INTEGER); INSERT INTO g VALUES (7, 0);
      CREATE VIEW named AS SELECT c.id, name FROM c JOIN p ON p.id = c.p)",
                       action);
  };
  const std::vector<Example> always = {{"+g c=9; +c id=9 p=3; +p id=3", "c: 7 1; 8 2; 9 3"},
                                       {"-p id=1; -c id=7; -g", "p: 2 b | c: 8 2"},
                                       {"-p id=1; +p id=3; *c id=7 > p=3", "c: 7 3; 8 2 | g: 7 0"},
                                       {"-p id=1; +p id=1", "p: 1 new; 2 b | c: 7 1; 8 2 | g: 7 0"},
                                       {"*p id=1 > id=5; *c id=7 > p=5", "p: 2 b; 5 a | c: 7 5; 8 2"},
                                       {"+c id=9 p=3", "refused: foreign key"},
                                       {"-p id=2; -c id=8; +c id=9 p=2", "refused: foreign key"}};
  const auto with = [&](std::vector<Example> more) {
    more.insert(more.end(), always.begin(), always.end());
    return more;
  };
  check_on_both(schema(""), with({{"-p id=1", "refused: foreign key"},
                                  {"*p id=1 > id=2; *p id=2 > id=1", "p: 1 b; 2 a | c: 7 1; 8 2"},
                                  {"*p id=1 > id=5; +p id=1", "p: 1 new; 2 b; 5 a | c: 7 1; 8 2"}}));
  check_on_both(schema("DEFERRABLE INITIALLY DEFERRED"), with({{"-p id=1", "refused: foreign key"}}));
  check_on_both(schema("ON DELETE CASCADE ON UPDATE CASCADE"),
                with({{"-p id=1", "c: 8 2 | g:  | named: 8 b"},
                      {"-p id=1; +c id=7", "c: 7 null; 8 2 | g: "},
                      {"-p id=1; +c id=7 p=1", "refused: foreign key"},
                      {"*p id=1 > id=2; *p id=2 > id=1", "c: 7 2; 8 1"},
                      {"*p id=1 > id=2; *p id=2 > id=3", "c: 7 2; 8 3"},
                      {"*c id=7 > id=8; *c id=8 > id=7; *g c=7 > n=1", "g: 8 1"},
                      {"*p id=1 > id=5; +p id=1; +c id=9 p=1", "c: 7 5; 8 2; 9 1"}}));
  check_on_both(schema("ON DELETE SET NULL"), with({{"-p", "c: 7 null; 8 null"}}));
}

TEST_CASE("writer: what SQLite's own settings would lose or let pass") {
  check_examples(
      DatabaseKind::Sqlite, R"(
      CREATE TABLE i(k UNIQUE ON CONFLICT IGNORE, v); INSERT INTO i VALUES (1, 'a');
      CREATE TABLE r(k PRIMARY KEY ON CONFLICT REPLACE, v); INSERT INTO r VALUES (1, 'a');
      CREATE TABLE p(id INTEGER PRIMARY KEY); CREATE TABLE c(id, p REFERENCES p); INSERT INTO c VALUES (1, 99), (2, 98))",
      {{"+i k=1 v=b", "refused: UNIQUE constraint failed: i.k"},
       {"+r k=1 v=b", "refused: UNIQUE constraint failed: r.k"},
       {"*c id=1 > id=3 p=99; +p id=5", "c: 2 98; 3 99"},
       {"+p id=99; -c id=2; +c id=3 p=97", "refused: c(p: 97) would violate the foreign key from c(p) to p(id)"}});
}

TEST_CASE("writer: the source's triggers are observed") {
  const std::string tables = R"(
      CREATE TABLE t(id INTEGER PRIMARY KEY, n INTEGER); INSERT INTO t VALUES (1, 5);
      CREATE TABLE total(id INTEGER PRIMARY KEY, n INTEGER, note TEXT); INSERT INTO total VALUES (0, 5, 'a'), (9, 0, 'b');
      CREATE TABLE log(id INTEGER); INSERT INTO log VALUES (1);
      CREATE VIEW big AS SELECT * FROM t WHERE n > 3; CREATE VIEW sums AS SELECT sum(n) AS n FROM total;)";
  const std::vector<Example> examples = {{"+t id=2 n=2; +t id=3 n=null", "total: 0 7 a; 9 0 b | log: 1; 2; 3"},
                                         {"+t id=2 n=2; *total id=0 > note=c", "total: 0 7 c; 9 0 b"},
                                         {"-t id=1; -total id=9; *log id=1 > id=4", "log: "},
                                         {"+t id=2 n=-1", "refused: not below zero"},
                                         {"+big id=2 n=4", "t: 1 5; 2 4 | sums: 9"},
                                         {"*big id=1 > n=2", "t: 1 2 | big: "},
                                         {"-big n=5", "t: "},
                                         {"+sums n=1", "failed: sums"}};
  check_examples(DatabaseKind::Sqlite, tables + R"(
      CREATE TRIGGER added AFTER INSERT ON t BEGIN
        SELECT RAISE(ABORT, 'not below zero') WHERE NEW.n < 0;
        INSERT OR REPLACE INTO total SELECT 0, (SELECT sum(n) FROM t), coalesce(note, "none") FROM total WHERE id = 0;
        INSERT INTO log VALUES (NEW.id); END;
      CREATE TRIGGER gone AFTER DELETE ON t BEGIN DELETE FROM log; END;
      CREATE TRIGGER big_i INSTEAD OF INSERT ON big BEGIN INSERT INTO t VALUES (NEW.id, NEW.n); END;
      CREATE TRIGGER big_u INSTEAD OF UPDATE ON big BEGIN UPDATE t SET n = NEW.n WHERE id = OLD.id; END;
      CREATE TRIGGER big_d INSTEAD OF DELETE ON big BEGIN DELETE FROM t WHERE id = OLD.id; END)",
                 examples);
  check_examples(DatabaseKind::Postgres, tables + R"(
      CREATE FUNCTION added() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        IF NEW.n < 0 THEN RAISE 'not below zero' USING ERRCODE = 'ZZ001'; END IF;
        UPDATE total SET n = (SELECT sum(n) FROM t) WHERE id = 0; INSERT INTO log VALUES (NEW.id); RETURN NULL; END $$;
      CREATE FUNCTION gone() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN DELETE FROM log; RETURN NULL; END $$;
      CREATE TRIGGER added AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION added();
      CREATE TRIGGER gone AFTER DELETE ON t FOR EACH ROW EXECUTE FUNCTION gone())",
                 examples);
}

TEST_CASE("writer: PostgreSQL's partitions, heirs, rules and deferrable keys") {
  check_examples(DatabaseKind::Postgres, R"(
      CREATE TABLE t(id int PRIMARY KEY, v text) PARTITION BY RANGE (id);
      CREATE TABLE low PARTITION OF t FOR VALUES FROM (0) TO (10); CREATE TABLE high PARTITION OF t FOR VALUES FROM (10) TO (20);
      INSERT INTO t VALUES (1, 'a'), (11, 'b');
      CREATE TABLE animal(id int); CREATE TABLE cat(lives int) INHERITS (animal);
      INSERT INTO animal VALUES (1); INSERT INTO cat VALUES (2, 9);
      CREATE TABLE ruled(id int); CREATE RULE copy AS ON INSERT TO ruled DO ALSO INSERT INTO animal VALUES (NEW.id);
      CREATE TABLE d(id int UNIQUE DEFERRABLE, v text); INSERT INTO d VALUES (1, 'a'), (2, 'b'))",
                 {{"-t id=1", "t: 11 b"},
                  {"*t id=1 > id=12; +low id=2", "low: 2 null | high: 11 b; 12 a"},
                  {"*t id=1 > id=11; *t id=11 > id=1", "t: 1 b; 11 a"},
                  {"+t id=30", "refused: no partition"},
                  {"*animal id=2 > id=3", "animal: 1; 3 | cat: 3 9"},
                  {"+ruled id=5", "ruled: 5 | animal: 1; 2; 5"},
                  {"*d id=1 > id=2; *d id=2 > id=1 v=c", "d: 1 c; 2 a"}});
}

// Two tables that refer to each other and to themselves, with two keys each. A row that is absent is empty.
using State = std::array<std::vector<std::vector<size_t>>, 2>;
constexpr size_t kSlots = 5;
constexpr std::array kColumns = {"id", "u", "own", "other"};

State random_state(Random& random, const State* earlier) {
  State state;
  std::array<std::vector<size_t>, 2> ids;
  for (size_t table = 0; table < 2; ++table) {
    std::array<std::set<size_t>, 2> used;
    for (size_t slot = 0; slot < kSlots; ++slot) {
      std::vector<size_t>& row = state.at(table).emplace_back();
      for (size_t key = 0; key < 2 && (key > 0 ? !row.empty() : slot == 0 || random.percent(75)); ++key) {
        const bool keeps = earlier != nullptr && !earlier->at(table)[slot].empty() && random.percent(50);
        size_t value = keeps ? earlier->at(table)[slot][key] : random.below(kSlots + 1);
        while (!used.at(key).insert(value).second) value = random.below(kSlots + 1);
        row.push_back(value);
      }
      if (!row.empty()) ids.at(table).push_back(row[0]);
    }
  }
  for (size_t table = 0; table < 2; ++table) {
    for (auto& row : state.at(table)) {
      if (!row.empty()) row.insert(row.end(), {random.pick(ids.at(table)), random.pick(ids.at(1 - table))});
    }
  }
  return state;
}

std::string updates_between(const State& from, const State& to) {
  std::string text;
  for (size_t table = 0; table < 2; ++table) {
    for (size_t slot = 0; slot < kSlots; ++slot) {
      const std::vector<size_t>& old = from.at(table)[slot];
      const std::vector<size_t>& next = to.at(table)[slot];
      if (old == next) continue;
      text += fmt::format("{}t{}", old.empty() ? '+' : next.empty() ? '-' : '*', table);
      if (!old.empty()) text += fmt::format(" id={}{}", old[0], next.empty() ? "" : " >");
      for (size_t column = 0; column < next.size(); ++column) {
        if (old.empty() || old[column] != next[column])
          text += fmt::format(" {}={}", kColumns.at(column), next[column]);
      }
      text += "; ";
    }
  }
  return text;
}

std::string text_of(const std::vector<std::vector<size_t>>& rows) {
  std::set<std::string> texts;
  for (const auto& row : rows) {
    if (!row.empty()) texts.insert(fmt::format("{} {} {} {}", row[0], row[1], row[2], row[3]));
  }
  return join({texts.begin(), texts.end()}, "; ");
}

std::string tangled_tables(DatabaseKind kind, const std::string& action) {
  std::string sql;
  for (size_t table = 0; table < 2; ++table) {
    sql += fmt::format(
        "CREATE TABLE t{0}(id INTEGER PRIMARY KEY, u INTEGER NOT NULL UNIQUE, own INTEGER REFERENCES t{0} {1});", table,
        action);
  }
  for (size_t table = 0; table < 2; ++table) {
    sql += fmt::format("ALTER TABLE t{} ADD COLUMN other INTEGER REFERENCES t{} {};", table, 1 - table, action);
  }
  return kind == DatabaseKind::Sqlite ? sql + "PRAGMA journal_mode = WAL" : sql;
}

TEST_CASE("writer: any valid state can follow any other") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    Writing db(kind, tangled_tables(kind, ""));
    State state;
    state.fill(std::vector<std::vector<size_t>>(kSlots));
    for (const uint64_t seed : seeds(60)) {
      Random random(seed);
      const State next = random_state(random, &state);
      const std::string updates = updates_between(std::exchange(state, next), next);
      INFO(std::string(name_of(kind)), ", seed ", seed, ": ", updates);
      REQUIRE(outcome_of([&] { db.apply_observed(updates); }) == "");
      REQUIRE(db.table("t0") == text_of(next[0]));
      REQUIRE(db.table("t1") == text_of(next[1]));
    }
    db.commit();
  }
}

TEST_CASE("writer: cascades through tangled keys are observed exactly") {
  for (const DatabaseKind kind : kDatabaseKinds) {
    for (const char* action : {"ON DELETE CASCADE ON UPDATE CASCADE", "ON DELETE SET NULL ON UPDATE SET NULL"}) {
      Writing db(kind, tangled_tables(kind, action));
      State empty;
      empty.fill(std::vector<std::vector<size_t>>(kSlots));
      for (const uint64_t seed : seeds(20)) {
        Random random(seed);
        const State state = random_state(random, nullptr);
        const std::string updates = fmt::format("-t0 id={0}; *t1 id={1} > id={2}; *t1 id={2} > id=9",
                                                random.below(kSlots), state[1][0][0], (state[1][0][0] + 1) % kSlots);
        INFO(std::string(name_of(kind)), ", seed ", seed, ": ", updates_between(empty, state), " then ", updates);
        db.apply("-t0; -t1");
        db.apply(updates_between(empty, state));
        db.commit();
        REQUIRE(outcome_of([&] { db.apply_observed(updates); }) == "");
      }
    }
  }
}

}  // namespace dbcall::test::writer_rows
