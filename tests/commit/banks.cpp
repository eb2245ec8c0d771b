#include "commit/banks.hpp"

#include <sqlite3.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>

#include "backends/commit/atomic_commit.hpp"
#include "backends/commit/lookup.hpp"
#include "backends/commit/recovery.hpp"
#include "commit/mortal_source.hpp"

namespace dbcall::test {
namespace {

constexpr const char* kTables = R"(
  CREATE TABLE account (id integer PRIMARY KEY, balance integer);  INSERT INTO account VALUES (1, 100);
  CREATE TABLE entry (note text);
  CREATE TABLE audit (n integer);)";
constexpr const char* kSqliteTrigger =
    "CREATE TRIGGER counted AFTER INSERT ON entry BEGIN INSERT INTO audit VALUES (1); END";
constexpr const char* kPostgresTrigger = R"(
  CREATE FUNCTION counted() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO audit VALUES (1); RETURN NULL; END';
  CREATE TRIGGER counted AFTER INSERT ON entry FOR EACH ROW EXECUTE FUNCTION counted())";

// No connection to it stays open, since none may be carried into a forked process.
class File final : public Database {
 public:
  explicit File(std::string path) : path_(std::move(path)) {}
  std::string address() const override { return path_; }
  void execute(const std::string& sql) override {
    sqlite3* opened = nullptr;
    sqlite3_open(path_.c_str(), &opened);
    const std::unique_ptr<sqlite3, decltype(&sqlite3_close)> connection(opened, sqlite3_close);
    sqlite3_busy_timeout(opened, 10'000);
    if (sqlite3_exec(opened, ("PRAGMA synchronous = OFF; " + sql).c_str(), nullptr, nullptr, nullptr) != SQLITE_OK) {
      throw std::runtime_error(sqlite3_errmsg(opened));
    }
  }

 private:
  std::string path_;
};

// A replacement for a system call has no argument that could carry this.
int steps_left = 0;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)
void step() {
  if (--steps_left == 0) raise(SIGKILL);
}

// Every third write is enough to stop within each part of a journal, a log and a database.
ssize_t mortal_write(int file, const void* bytes, size_t count, off_t offset) {
  static int writes = 0;
  if (++writes % 3 == 0) step();
  return pwrite(file, bytes, count, offset);
}

UpdateBatch one_row(UpdateBatch::Kind kind, TableRef table, const std::vector<Value>& row) {
  UpdateBatch batch{.kind = kind, .base = {std::move(table)}, .columns = {0}, .rows = Relation(row.size())};
  if (kind == UpdateBatch::Kind::Modify) batch.new_columns = {1};
  batch.rows.add(row);
  return batch;
}

// What a process holds of the banks.
struct Teller {
  Teller(const Banks& banks, const MortalSource::Moment& moment) {
    for (size_t place = 0; place < banks.size(); ++place) {
      const SourceAddress address{.name = Banks::name(place), .address = banks[place].address(), .may_write = true};
      sources.push_back(std::make_unique<MortalSource>(open_source(address, symbols, limits), moment));
    }
  }

  void pay() {
    using Kind = UpdateBatch::Kind;
    std::vector<Participant> participants;
    for (const auto& source : sources) {
      source->writer()->begin_write();
      Participant& participant = participants.emplace_back(Participant{source.get(), participants.empty()});
      Updates first;
      first.push_back(
          one_row(Kind::Modify, source->describe("account"), {Value::small_integer(1), Value::small_integer(70)}));
      first.push_back(one_row(Kind::Insert, source->describe("entry"), {symbols.atom("paid")}));
      participant.apply(std::move(first));
      Updates second;
      second.push_back(one_row(Kind::Delete, source->describe("entry"), {symbols.atom("paid")}));
      participant.apply(std::move(second));
    }
    commit_together(participants, symbols, limits);
  }

  void recover() {
    std::vector<commit::Site> sites;
    for (const auto& source : sources) sites.push_back({source.get()});
    commit::Recovery(sites, symbols, {}).finish();
  }

  Symbols symbols;
  Limits limits{0, 0};
  std::vector<std::unique_ptr<Source>> sources;
};

bool dies(const Banks& banks, void (Teller::*work)(), int steps, bool only_commits) {
  const pid_t child = fork();
  if (child == 0) {
    steps_left = steps;
    if (sqlite3_vfs* files = sqlite3_vfs_find(nullptr); !only_commits) {
      for (const char* call : {"pwrite", "pwrite64"}) {
        files->xSetSystemCall(files, call, reinterpret_cast<sqlite3_syscall_ptr>(mortal_write));
      }
    }
    try {
      Teller teller(banks, [&](bool has_just_committed) {
        if (has_just_committed || !only_commits) step();
      });
      (teller.*work)();
    } catch (const std::exception& error) {
      std::fprintf(stderr, "%s\n", error.what());
      _exit(1);
    }
    _exit(0);
  }
  int status = 0;
  waitpid(child, &status, 0);
  REQUIRE((WIFSIGNALED(status) ? WTERMSIG(status) == SIGKILL : WEXITSTATUS(status) == 0));
  return WIFSIGNALED(status);
}

}  // namespace

// It may write, so that it can roll back the journal of a process that was killed.
class Auditor {
 public:
  explicit Auditor(const std::string& address)
      : source_(open_source({.name = "db", .address = address, .may_write = true}, symbols_, limits_)) {}

  std::string cell(const std::string& sql) {
    const Relation rows = commit::look_up(*source_, symbols_, sql, 1);
    return rows.empty() ? "" : commit::text_of(rows[0][0], symbols_);
  }

 private:
  Symbols symbols_;
  Limits limits_{0, 0};
  std::unique_ptr<Source> source_;
};

Banks::Banks(std::string kinds) : kinds_(std::move(kinds)) {
  for (const char kind : kinds_) {
    if (kind == 'p') {
      databases_.push_back(make_postgres(std::string(kTables) + kPostgresTrigger));
    } else {
      databases_.push_back(std::make_unique<File>(folder() / (name(size()) + ".db")));
      databases_.back()->execute(std::string(kind == 'w' ? "PRAGMA journal_mode = WAL;" : "") + kTables +
                                 kSqliteTrigger);
    }
    auditors_.push_back(kind == 'p' ? std::make_shared<Auditor>(databases_.back()->address()) : nullptr);
  }
}

std::string Banks::cell(size_t place, const std::string& sql) const {
  return auditors_[place] ? auditors_[place]->cell(sql) : cell_of((*this)[place].address(), sql);
}

Options Banks::options(Access access) const {
  Options options{.access = access};
  for (size_t place = 0; place < size(); ++place) options.sources.push_back({name(place), (*this)[place].address()});
  return options;
}

void Banks::reset() const {
  for (const auto& database : databases_) database->execute("UPDATE account SET balance = 100; DELETE FROM audit");
}

std::string Banks::payment() const {
  std::string first;
  std::string second;
  for (size_t place = 0; place < size(); ++place) {
    first += "update(" + name(place) + ":account(id: 1), [balance: 70]), +" + name(place) + ":entry(paid), ";
    second += "-" + name(place) + ":entry(paid), ";
  }
  return "transaction([(" + first + "true), (" + second + "true)])";
}

std::string Banks::state() const {
  std::string letters;
  for (size_t place = 0; place < size(); ++place) {
    const std::string held = cell(place,
                                  "SELECT balance || ' ' || (SELECT count(*) FROM audit) || ' ' || "
                                  "(SELECT count(*) FROM entry) FROM account WHERE id = 1");
    letters += held == "100 0 0" ? '0' : held == "70 1 0" ? '1' : '?';
  }
  return letters;
}

size_t Banks::records() const {
  size_t count = 0;
  for (size_t place = 0; place < size(); ++place) {
    try {
      count += std::stoul(cell(place, "SELECT count(*) FROM dbcall_commits"));
    } catch (const Failure& failure) {
      CHECK_HAS(failure.what(), "dbcall_commits");
    }
  }
  return count;
}

bool Banks::pay_and_die_at(int step) const { return dies(*this, &Teller::pay, step, false); }
bool Banks::recover_and_die_at(int step) const { return dies(*this, &Teller::recover, step, false); }
void Banks::pay_and_die_after_commits(int commits) const { REQUIRE(dies(*this, &Teller::pay, commits, true)); }

Impatience::Impatience(Session& session, const std::atomic<bool>& is_down)
    : user_([&](const std::stop_token& stop) {
        for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(50))) {
          if (is_down) session.cancel();
        }
      }) {}

std::string cell_of(const std::string& address, const std::string& sql) { return Auditor(address).cell(sql); }

std::string fault_of(Client& client, const std::string& goal) {
  try {
    client.rows(goal);
  } catch (const Error& error) {
    const bool is_refusal = dynamic_cast<const Refused*>(&error) != nullptr;
    return (is_refusal ? "refused: " : "") + error.diagnostics()[0].message + "\n" + error.diagnostics()[0].hint;
  }
  return {};
}

}  // namespace dbcall::test
