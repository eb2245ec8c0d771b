#include "backends/sqlite/connection.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <thread>
#include <utility>

#include "backends/sqlite/functions.hpp"
#include "backends/sqlite/values.hpp"
#include "backends/writer.hpp"

namespace dbcall::sqlite {
namespace {

constexpr int kStepsBetweenPolls = 10'000;
constexpr size_t kIdleStatements = 128;
// The program around the library may have made connections share their caches, and with them their transactions.
constexpr int kOpenFlags = SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_PRIVATECACHE | SQLITE_OPEN_EXRESCODE;

sqlite3_file* file_of(sqlite3* database) {
  sqlite3_file* file = nullptr;
  sqlite3_file_control(database, "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file));
  return file != nullptr && file->pMethods != nullptr ? file : nullptr;
}

}  // namespace

Connection::Connection(const std::string& target, int flags, Names names, Limits& limits)
    : names_(std::move(names)), limits_(limits) {
  sqlite3* opened = nullptr;
  const int code = sqlite3_open_v2(target.c_str(), &opened, flags | kOpenFlags, nullptr);
  handle_.reset(opened);
  check(code);
  sqlite3_progress_handler(handle(), kStepsBetweenPolls, on_progress, this);
  sqlite3_busy_handler(handle(), on_busy, this);
  allow_quoted_text(false);
  add_functions(*this);
}

void Connection::execute(const std::string& sql) {
  check_transaction();
  check(sqlite3_exec(handle(), sql.c_str(), nullptr, nullptr, nullptr));
}

int64_t Connection::integer(std::string sql) {
  Query query(*this, std::move(sql));
  return query.step() ? query.integer(0) : 0;
}

void Connection::begin(bool writes) {
  patience_ = writes ? std::chrono::seconds(kLockSeconds) : kReadersPatience;
  Query(*this, writes ? "BEGIN IMMEDIATE" : "BEGIN").step();
  has_begun_ = true;
  ended_by_.clear();
}

void Connection::check_transaction() const {
  if (has_begun_ && !is_in_transaction()) throw Failure(names_.subject + ": its transaction has ended" + ended_by_);
}

void Connection::roll_back() noexcept {
  has_begun_ = false;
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
  has_begun_ = false;
}

bool Connection::has_moved() const {
  int moved = 0;
  sqlite3_file_control(handle(), "main", SQLITE_FCNTL_HAS_MOVED, &moved);
  return moved != 0;
}

sqlite3_file* Connection::file() const { return file_of(handle()); }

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
  const Fault fault(handle(), code);
  Problem problem = fault.explained(names_.file);
  if (has_begun_ && !is_in_transaction() && ended_by_.empty()) ended_by_ = ": " + problem.message;
  if (deferred_) std::rethrow_exception(std::exchange(deferred_, nullptr));
  limits_.check(names_.subject);
  problem.message.insert(0, names_.subject + ": ");
  if (fault.is_refusal()) throw StatementRefused(std::move(problem));
  throw Error(std::move(problem), code);
}

bool is_database(const std::string& path) {
  std::error_code error;
  const std::filesystem::path absolute = std::filesystem::absolute(path, error);
  if (!std::filesystem::is_regular_file(absolute, error)) return false;
  sqlite3* opened = nullptr;
  const int code = sqlite3_open_v2(absolute.c_str(), &opened, SQLITE_OPEN_READONLY | kOpenFlags, nullptr);
  std::array<char, kDatabaseMark.size()> start{};
  if (sqlite3_file* file = code == SQLITE_OK ? file_of(opened) : nullptr) {
    file->pMethods->xRead(file, start.data(), static_cast<int>(start.size()), 0);
  }
  sqlite3_close(opened);
  return std::ranges::equal(start, kDatabaseMark);
}

Query::Query(Connection& connection, std::string sql) : connection_(connection), sql_(std::move(sql)) {
  connection.check_transaction();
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
