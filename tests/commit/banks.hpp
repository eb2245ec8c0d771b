#pragma once

#include <doctest/doctest.h>

#include <atomic>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "support/client.hpp"

namespace dbcall::test {

class Auditor;

// The sources a, b, ..., each with an account that holds 100. One letter for each gives its kind: `s` is SQLite with a
// rollback journal, `w` SQLite with a write-ahead log, and `p` PostgreSQL.
//
// A payment sets each account to 70, and adds and removes an entry, which a trigger counts in `audit`.
class Banks {
 public:
  explicit Banks(std::string kinds);

  size_t size() const { return databases_.size(); }
  Database& operator[](size_t place) const { return *databases_[place]; }
  static std::string name(size_t place) { return {static_cast<char>('a' + place)}; }
  const std::filesystem::path& folder() const { return folder_.path(); }
  Options options(Access access) const;
  void reset() const;
  std::string payment() const;

  // A letter for each source: `0` before the payment, `1` after it has run once, and `?` otherwise.
  std::string state() const;
  std::string all(char letter) const { return std::string(size(), letter); }
  size_t records() const;

  // These run in a process that kills itself at its nth step, and say whether it came so far. A step is the moment
  // before or after a call of a Writer, or a write to an SQLite file.
  bool pay_and_die_at(int step) const;
  bool recover_and_die_at(int step) const;
  // Here the steps are the moments after each commit.
  void pay_and_die_after_commits(int commits) const;

 private:
  std::string cell(size_t place, const std::string& sql) const;

  std::string kinds_;
  TemporaryFolder folder_;
  std::vector<std::unique_ptr<Database>> databases_;
  std::vector<std::shared_ptr<Auditor>> auditors_;  // for each server, to save connecting
};

// A user who will not wait for a server that is down, and cancels again and again.
class Impatience {
 public:
  Impatience(Session& session, const std::atomic<bool>& is_down);

 private:
  std::jthread user_;
};

// The first cell of a query's first row, as text.
std::string cell_of(const std::string& address, const std::string& sql);
// The message and the hint of the error that the goal ends in, after `refused: ` if it is a refusal.
std::string fault_of(Client& client, const std::string& goal);

}  // namespace dbcall::test

#define CHECK_HAS(text, part)                             \
  do {                                                    \
    const std::string whole = std::string(text);          \
    CHECK_MESSAGE(dbcall::test::has(whole, part), whole); \
  } while (false)
