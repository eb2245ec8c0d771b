#pragma once

#include <map>
#include <set>

#include "backends/capture/feed.hpp"
#include "fixture.hpp"

namespace dbcall::test {

// A kind of capture on a kind of database.
struct Way {
  const char* name;
  DatabaseKind database;
  CaptureKind capture;

  bool is_postgres() const { return database == DatabaseKind::Postgres; }
  bool has_log() const { return capture != CaptureKind::Poll; }
};

// A database that has no feed's slots or tables left in it when it ends.
struct Watched {
  Watched(const Way& way, const std::string& sql);
  ~Watched();
  Watched(const Watched&) = delete;
  Watched& operator=(const Watched&) = delete;

  void execute(const std::string& sql) const { database->execute(sql); }
  std::string rows(const std::string& sql, size_t width = 1) const;
  std::vector<std::string> uninstall() const;

  Way way;
  std::unique_ptr<Database> database;
};

// Runs the test as a subcase for each way that passes the filter, on a database that the SQL makes.
void each_way(const std::function<bool(const Way&)>& filter, const std::string& sql,
              const std::function<void(Watched&)>& test);

// A feed, and the rows that it has told of. Ending it is like a kill, unless its feed was closed.
struct Follower {
  Follower(const Watched& watched, const Names& tables, const std::string& reader = "", const std::string& login = "");

  // Such as "+t(1 'a') -t(2 'b') | t(3 'c')>(3 'd')", with a bar between transactions. It takes them, and checks
  // that they lead to the rows that the source has.
  std::string next();
  // The same with no bars, for the sum.
  std::string next_sum();
  // Reads, and takes nothing.
  std::string peek();
  // Reads as next() does, and inserts a row in the same transaction. `ending` stands for its commit and what follows.
  std::string act(const std::string& table, const std::vector<int64_t>& row,
                  const std::function<void(Writer&, const ChangeSet&)>& ending = {});
  bool wait(std::chrono::milliseconds longest);
  // The message of the FeedGap that a read throws; empty if it throws none.
  std::string gap();

  Symbols symbols;
  Limits limits{0, 0};
  std::unique_ptr<Source> source;
  std::vector<TableRef> tables;
  std::unique_ptr<Feed> feed;
  std::string at_start;  // what the first read gave

 private:
  using Rows = std::map<std::string, std::multiset<std::string>>;

  std::vector<ChangeSet> read_and_take();
  std::string show(Row row) const;
  std::string show(const std::vector<ChangeSet>& transactions) const;
  Rows rows_in_source();
  void apply(const ChangeSet& changes);

  Rows rows_;
};

}  // namespace dbcall::test
