#pragma once

#include <sqlite3.h>

#include <chrono>
#include <exception>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "backends/source.hpp"
#include "backends/sqlite/errors.hpp"

namespace dbcall::sqlite {

// Orders text by code point, which BINARY does only where the database's encoding is UTF-8.
inline constexpr const char* kCodePointCollation = "dbcall_code_points";

// An open database with dbcall's functions in it. It turns result codes into exceptions, and obeys Limits.
class Connection {
 public:
  // How messages name the database.
  struct Names {
    std::string subject;  // such as "source 'shop'"
    std::string file;
  };

  // `target` is what sqlite3_open_v2 takes.
  Connection(const std::string& target, int flags, Names names, Limits& limits);
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;

  sqlite3* handle() const { return handle_.get(); }
  const Names& names() const { return names_; }
  void set_subject(std::string subject) { names_.subject = std::move(subject); }

  void execute(const std::string& sql);
  // The first cell of the first row, or zero.
  int64_t integer(std::string sql);
  // Takes the write lock at once if it `writes`. Should SQLite end the transaction by itself, as it may after a fault
  // or for a trigger, every statement fails until roll_back(): it would see another state, or commit on its own.
  void begin(bool writes);
  void check_transaction() const;
  // Ends the transaction, if there is one, even when the goal has been stopped.
  void roll_back() noexcept;
  // Even when the goal has been stopped.
  void commit();
  bool is_in_transaction() const { return sqlite3_get_autocommit(handle()) == 0; }
  // Whether its file is no longer the one at its path.
  bool has_moved() const;
  // SQLite's own descriptor, if it has one: to close another would drop every lock that this process holds on the file.
  sqlite3_file* file() const;
  // Whether a name in double quotes that is no column is taken as text.
  void allow_quoted_text(bool allow);
  // From now on, a statement that reads the column fails with this problem.
  void refuse_column(std::string table, std::string column, Problem problem);

  void check(int code) const {
    if (code != SQLITE_OK) fail(code);
  }
  [[noreturn]] void fail(int code) const;
  // No exception may pass through SQLite's frames. A callback leaves it here and returns an error; fail() throws it.
  void defer(std::exception_ptr failure) noexcept { deferred_ = std::move(failure); }

  // Where each table, by its folded name, was last seen in sqlite_master. It may have moved since.
  std::unordered_map<std::string, int64_t> catalog_rows;

 private:
  friend class Query;
  static constexpr std::chrono::seconds kReadersPatience{2};
  struct Release {
    void operator()(sqlite3* database) const { sqlite3_close_v2(database); }
    void operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }
  };
  using Prepared = std::unique_ptr<sqlite3_stmt, Release>;
  struct RefusedColumn {
    std::string table;
    std::string name;
    std::exception_ptr failure;
  };

  static int on_access(void* self, int action, const char* table, const char* column, const char* database,
                       const char* view);
  static int on_progress(void* self);
  static int on_busy(void* self, int attempts);

  Names names_;
  Limits& limits_;
  mutable std::exception_ptr deferred_;
  bool has_begun_ = false;
  bool is_ending_ = false;
  mutable std::string ended_by_;  // the fault with which SQLite ended the transaction
  std::chrono::seconds patience_ = kReadersPatience;
  std::vector<RefusedColumn> refused_;
  std::chrono::steady_clock::time_point busy_since_;
  std::unique_ptr<sqlite3, Release> handle_;
  std::unordered_map<std::string, Prepared> idle_statements_;
};

inline constexpr std::string_view kDatabaseMark{"SQLite format 3\0", 16};
// Whether the file starts as a database does. It takes no lock, and drops none that this process holds.
bool is_database(const std::string& path);

// One use of a prepared statement, which goes back to the connection afterwards for the next use of its text.
class Query {
 public:
  Query(Connection& connection, std::string sql);
  ~Query();
  Query(const Query&) = delete;
  Query& operator=(const Query&) = delete;

  sqlite3_stmt* handle() const { return statement_.get(); }
  // Whether there is another row.
  bool step() {
    const int code = sqlite3_step(handle());
    if (code != SQLITE_ROW && code != SQLITE_DONE) connection_.fail(code);
    return code == SQLITE_ROW;
  }
  bool is_null(int column) const { return sqlite3_column_type(handle(), column) == SQLITE_NULL; }
  int64_t integer(int column) const { return sqlite3_column_int64(handle(), column); }
  std::string text(int column) const;
  void bind(int parameter, const std::string& text);

 private:
  Connection& connection_;
  std::string sql_;
  Connection::Prepared statement_;
};

}  // namespace dbcall::sqlite
