#include "backends/sqlite/connection.hpp"

#include <algorithm>
#include <array>
#include <system_error>
#include <thread>
#include <utility>

#include "backends/sqlite/functions.hpp"
#include "backends/sqlite/values.hpp"

namespace dbcall::sqlite {
namespace {

constexpr int kStepsBetweenPolls = 10'000;
constexpr size_t kIdleStatements = 128;

// SQLite has one result code for all errors in a statement, so its own limits are known by how their messages start.
bool is_refusal(std::string_view message) {
  static constexpr std::array<std::string_view, 8> kStarts = {kRefusalMark,
                                                              "too many ",
                                                              "at most ",
                                                              "parser stack overflow",
                                                              "Recursion limit",
                                                              "Expression tree is too large",
                                                              "variable number must be",
                                                              "integer overflow"};
  return std::ranges::any_of(kStarts, [&](std::string_view start) { return message.starts_with(start); });
}

}  // namespace

Connection::Connection(const std::string& target, int flags, Names names, Limits& limits)
    : names_(std::move(names)), limits_(limits) {
  sqlite3* opened = nullptr;
  const int code = sqlite3_open_v2(target.c_str(), &opened, flags | SQLITE_OPEN_NOMUTEX, nullptr);
  handle_.reset(opened);
  check(code);
  sqlite3_extended_result_codes(handle(), 1);
  sqlite3_progress_handler(handle(), kStepsBetweenPolls, on_progress, this);
  sqlite3_busy_handler(handle(), on_busy, this);
  allow_quoted_text(false);
  add_functions(*this);
}

void Connection::execute(const std::string& sql) {
  check(sqlite3_exec(handle(), sql.c_str(), nullptr, nullptr, nullptr));
}

int64_t Connection::integer(std::string sql) {
  Query query(*this, std::move(sql));
  return query.step() ? query.integer(0) : 0;
}

void Connection::roll_back() noexcept {
  if (!is_in_transaction()) return;
  is_ending_ = true;
  sqlite3_exec(handle(), "ROLLBACK", nullptr, nullptr, nullptr);
  is_ending_ = false;
}

void Connection::commit() {
  is_ending_ = true;
  const int code = sqlite3_exec(handle(), "COMMIT", nullptr, nullptr, nullptr);
  is_ending_ = false;
  check(code);
}

void Connection::allow_quoted_text(bool allow) {
  sqlite3_db_config(handle(), SQLITE_DBCONFIG_DQS_DML, static_cast<int>(allow), nullptr);
}

void Connection::refuse_column(std::string table, std::string column, Problem problem) {
  refused_.push_back({std::move(table), std::move(column), std::make_exception_ptr(Failure(std::move(problem)))});
  check(sqlite3_set_authorizer(handle(), on_access, this));
}

int Connection::on_access(void* self, int action, const char* table, const char* column, const char* /*database*/,
                          const char* /*view*/) {
  if (action != SQLITE_READ) return SQLITE_OK;
  auto& connection = *static_cast<Connection*>(self);
  for (const RefusedColumn& refused : connection.refused_) {
    if (refused.table != table || refused.name != column) continue;
    connection.defer(refused.failure);
    return SQLITE_DENY;
  }
  return SQLITE_OK;
}

int Connection::on_progress(void* self) {
  const auto& connection = *static_cast<Connection*>(self);
  return static_cast<int>(connection.limits_.should_stop() && !connection.is_ending_);
}

int Connection::on_busy(void* self, int attempts) {
  auto& connection = *static_cast<Connection*>(self);
  const auto now = std::chrono::steady_clock::now();
  if (attempts == 0) connection.busy_since_ = now;
  if (connection.limits_.should_stop() || now - connection.busy_since_ > connection.patience_) return 0;
  std::this_thread::sleep_for(std::chrono::milliseconds(std::min(attempts + 1, 10)));
  return 1;
}

void Connection::fail(int code) const {
  if (deferred_) std::rethrow_exception(std::exchange(deferred_, nullptr));
  limits_.check(names_.subject);
  const std::string message = sqlite3_errcode(handle()) == SQLITE_OK ? sqlite3_errstr(code) : sqlite3_errmsg(handle());
  if (code == SQLITE_TOOBIG || (code == SQLITE_ERROR && is_refusal(message))) {
    throw StatementRefused(names_.subject + ": " + message);
  }
  throw Error(names_.subject + ": " + explain(code, message), code);
}

std::string Connection::explain(int code, const std::string& message) const {
  const std::string file = "'" + names_.file + "'";
  const int system_code = sqlite3_system_errno(handle());
  const std::string cause = system_code == 0 ? message : std::generic_category().message(system_code);
  if (code == SQLITE_READONLY_ROLLBACK) {
    return file + " holds an unfinished transaction, which only a program that may write to it can roll back";
  }
  switch (code & 0xff) {
    case SQLITE_BUSY:
    case SQLITE_LOCKED: return file + " is locked by another program";
    case SQLITE_NOTADB: return file + " is not a database in SQLite's format, or is encrypted";
    case SQLITE_CORRUPT: return file + " is damaged (" + message + ")";
    case SQLITE_CANTOPEN: return "cannot open " + file + ": " + cause;
    case SQLITE_IOERR: return "input or output failed on " + file + " or a temporary file: " + cause;
    case SQLITE_FULL: return "the disk is full";
    default: return message;
  }
}

Query::Query(Connection& connection, std::string sql) : connection_(connection), sql_(std::move(sql)) {
  if (auto idle = connection.idle_statements_.extract(sql_)) {
    statement_ = std::move(idle.mapped());
    return;
  }
  sqlite3_stmt* prepared = nullptr;
  connection.check(sqlite3_prepare_v2(connection.handle(), sql_.c_str(), -1, &prepared, nullptr));
  statement_.reset(prepared);
}

Query::~Query() {
  // A pragma may hold the answer that it had when it was prepared.
  if (!statement_ || sql_.starts_with("PRAGMA main.")) return;
  sqlite3_reset(handle());
  sqlite3_clear_bindings(handle());
  auto& idle = connection_.idle_statements_;
  if (idle.size() >= kIdleStatements) idle.clear();
  idle.try_emplace(std::move(sql_), std::move(statement_));
}

std::string Query::text(int column) const { return std::string(text_of(sqlite3_column_value(handle(), column))); }

void Query::bind(int parameter, const std::string& text) {
  connection_.check(sqlite3_bind_text64(handle(), parameter, text.data(), text.size(), SQLITE_TRANSIENT, SQLITE_UTF8));
}

}  // namespace dbcall::sqlite
