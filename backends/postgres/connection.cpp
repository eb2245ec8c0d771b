#include "backends/postgres/connection.hpp"

#include <utility>

#include "backends/writer.hpp"

namespace dbcall::postgres {
namespace {

constexpr size_t kMostPlans = 64;
constexpr size_t kMostParameters = 65'535;

constexpr std::string_view kCursorPrefix = "rows";
constexpr const char* kLockClass = "1684169580";  // "dbcl"
constexpr const char* kRenewGuard = "RELEASE guard; SAVEPOINT guard; ";

// Puts up to nine parameters in their places, so that the server makes one plan and keeps it.
std::string with_constants(std::string_view sql, const std::vector<std::string>& parameters) {
  std::string text;
  for (size_t at = 0; at < sql.size(); ++at) {
    const size_t number = sql[at] == '$' && at + 1 < sql.size() ? static_cast<size_t>(sql[at + 1] - '1') : SIZE_MAX;
    if (number >= parameters.size()) {
      text += sql[at];
      continue;
    }
    text += '\'';
    for (const char c : parameters[number]) text.append(c == '\'' ? 2 : 1, c);
    text += '\'';
    ++at;
  }
  return text;
}

}  // namespace

Connection::Connection(std::string subject, Address address, Limits& limits)
    : subject_(std::move(subject)), address_(std::move(address)), limits_(limits) {
  connect();
}

void Connection::connect() {
  try {
    auto line = std::make_unique<Line>(address_.settings, limits_, subject_);
    setup_ = SessionSetup(*line);
    line_ = std::move(line);
  } catch (const ClientError& error) {
    limits_.check(subject_);
    throw Failure(subject_ + ": cannot connect: " + address_.without_secrets(error.what()));
  }
  ++generation_;
  plans_.clear();
  is_session_set_up_ = false;
}

// Only for statements outside begin() and end(), so that a reader leaves nothing behind in a pooler's session.
void Connection::set_up_session() {
  if (reading_ || is_session_set_up_) return;
  send(setup_.for_session());
  is_session_set_up_ = true;
}

Result Connection::send(const std::string& sql, const Parameters& parameters, Wait wait) {
  if (!line_) throw ClientError("it was closed after an earlier error");
  return line_->execute(sql, parameters, wait);
}

std::optional<Snapshot> Connection::begin() {
  end();
  return begin("", "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ");
}

// The locks belong to the session, since a transaction would take its snapshot before it had them. SERIALIZABLE is of
// no use here: its commit may fail after another source has committed.
std::optional<Snapshot> Connection::begin_write(const std::vector<int32_t>& locks) {
  end();
  const std::string bound_waits = "SELECT pg_catalog.set_config('lock_timeout', '" + std::to_string(kLockSeconds) +
                                  "s', true) WHERE pg_catalog.current_setting('lock_timeout') = '0'; ";
  std::string lock = bound_waits;
  std::string unlock;
  for (const int32_t key : locks) {
    const std::string arguments = std::string("(") + kLockClass + ", " + std::to_string(key) + ")";
    lock += "SELECT pg_catalog.pg_advisory_lock" + arguments + "; ";
    unlock += "; SELECT pg_catalog.pg_advisory_unlock" + arguments;
  }
  unlock_ = unlock;
  try {
    return begin(lock, "BEGIN ISOLATION LEVEL REPEATABLE READ; " + bound_waits);
  } catch (...) {
    unlock_.clear();
    throw;
  }
}

std::optional<Snapshot> Connection::begin(const std::string& lock, const std::string& start) {
  // A connection that broke while idle shows it only now, and gets one more try.
  for (bool is_new = false;;) {
    if (!line_) {
      connect();
      is_new = true;
    }
    const std::string snapshot = line_->client().server_version() >= 130000 ? "pg_current" : "txid_current";
    try {
      if (!lock.empty()) send(lock);
      const Result result =
          send(start + (is_session_set_up_ ? "" : setup_.for_transaction()) + "SAVEPOINT guard; SELECT pg_catalog." +
               snapshot + "_snapshot(), pg_catalog.pg_is_in_recovery()");
      reading_ = guarded_ = true;
      Snapshot seen(result.text(0, 0));
      // A standby does not list the running transactions, so the commit of one of them may leave its snapshot alike.
      if (result.text(0, 1) == "t" && seen.oldest != seen.next) return std::nullopt;
      return seen;
    } catch (const ClientError& error) {
      if (!lock.empty() && error.is_conflict()) {
        reading_ = true;
        end();
        throw WriteConflict(subject_ + ": another dbcall has been writing to it for too long");
      }
      line_.reset();
      if (is_new || limits_.should_stop()) fail(error, false);
    }
  }
}

void Connection::end() noexcept {
  deferred_.clear();
  open_cursors_.clear();
  marks_.clear();
  has_failed_ = false;
  const std::string unlock = std::exchange(unlock_, {});
  if (!std::exchange(reading_, false) || !line_) return;
  if (line_->is_cancelling()) return line_.reset();
  try {
    send("ROLLBACK" + unlock, {}, Wait::Briefly);
  } catch (const std::exception&) {
    line_.reset();
  }
}

void Connection::check_usable() const {
  if (has_failed_) throw Failure(subject_ + ": its transaction has failed, and can only be rolled back");
}

Result Connection::send_unguarded(const std::string& sql, const Parameters& parameters, Wait wait) {
  if (unlock_.empty()) throw Failure(subject_ + ": no transaction is writing to it");
  check_usable();
  if (std::exchange(guarded_, false)) deferred_ += "RELEASE guard; ";
  try {
    if (parameters.empty()) return send(std::exchange(deferred_, {}) + sql, {}, wait);
    if (!deferred_.empty()) send(std::exchange(deferred_, {}));
    return send(sql, parameters);
  } catch (const ClientError& error) {
    has_failed_ = true;
    if (line_ && !line_->client().is_open()) line_.reset();
    if (!line_) throw Failure(subject_ + ": the connection was lost: " + address_.without_secrets(error.what()));
    throw;
  }
}

Result Connection::write(const std::string& sql, const Parameters& parameters) {
  limits_.check(subject_);
  try {
    return send_unguarded(sql, parameters);
  } catch (...) {
    limits_.check(subject_);
    throw;
  }
}

void Connection::mark() {
  write("SAVEPOINT mark");
  marks_.push_back(cursors_);
}

void Connection::roll_back_to_mark() {
  // The server closes the younger cursors. Any older one that was about to be closed stays until the end.
  open_cursors_.erase(open_cursors_.upper_bound(marks_.at(marks_.size() - 1)), open_cursors_.end());
  marks_.pop_back();
  deferred_.clear();
  guarded_ = has_failed_ = false;
  send_unguarded("ROLLBACK TO mark; RELEASE mark");
}

void Connection::drop_mark() {
  write("RELEASE mark");
  marks_.pop_back();
}

void Connection::commit() {
  // In a transaction that has failed, COMMIT alone would roll back without a word.
  send_unguarded("SELECT 1; COMMIT", {}, Wait::ForCommit);
  end();
}

Result Connection::run(const std::string& sql, const Parameters& parameters, bool computes) {
  limits_.check(subject_);
  if (parameters.size() > kMostParameters) throw StatementRefused(subject_ + ": a statement has too many parameters");
  was_kept_waiting_ = false;
  if (!line_ && !reading_) connect();
  check_usable();
  if (reading_ && !std::exchange(guarded_, true)) deferred_ += "SAVEPOINT guard; ";
  try {
    set_up_session();
    // A syntax error would keep the whole text from running, so only our own FETCH shares one with other statements.
    if (sql.starts_with("FETCH ")) {
      Result rows = send(std::exchange(deferred_, {}) + sql);
      deferred_ = kRenewGuard;  // it may have opened a cursor in the server of a foreign table
      return rows;
    }
    if (!deferred_.empty()) send(std::exchange(deferred_, {}));
    return send(sql, parameters);
  } catch (const ClientError& error) {
    was_kept_waiting_ = error.is_conflict();
    recover();
    fail(error, computes);
  }
}

Result Connection::run_briefly(const std::string& sql) {
  limits_.check(subject_);
  was_kept_waiting_ = false;
  if (!line_) connect();
  try {
    set_up_session();
    return send(sql, {}, Wait::Briefly);
  } catch (const ClientError& error) {
    recover();
    fail(error, false);
  }
}

Result Connection::run_often(const std::string& sql, const std::vector<std::string>& parameters) {
  const std::string query = keeps_plans_ && line_ ? with_constants(sql, parameters) : "";
  if (const auto known = plans_.find(query); known != plans_.end()) return run("EXECUTE " + known->second);
  if (query.empty() || plans_.size() >= kMostPlans) return run(sql, Parameters(parameters.begin(), parameters.end()));
  const std::string name = "dbcall_plan" + std::to_string(++cursors_);
  run("PREPARE " + name + " AS " + query);
  plans_[query] = name;
  return run("EXECUTE " + name);
}

void Connection::recover() noexcept {
  if (!line_) return;
  if (!line_->client().is_open() || (line_->is_cancelling() && !reading_)) return line_.reset();
  try {
    if (reading_ && !limits_.should_stop()) send("ROLLBACK TO guard");
  } catch (const std::exception&) {
    line_.reset();
  }
}

void Connection::fail(const ClientError& error, bool computes) {
  limits_.check(subject_);
  const std::string message = error.what();
  if (!line_) throw Failure(subject_ + ": the connection was lost: " + address_.without_secrets(message));
  if (!unlock_.empty() && error.is_conflict()) throw WriteConflict(subject_ + ": " + message);
  if (error.is_beyond_server() || (computes && error.is_bad_value())) {
    throw StatementRefused(subject_ + ": " + message, kNowhere, error.hint());
  }
  throw Failure(subject_ + ": " + message, kNowhere, error.hint());
}

std::string Connection::declare_cursor(const std::string& sql, const Parameters& parameters, bool computes) {
  std::string name = std::string(kCursorPrefix) + std::to_string(++cursors_);
  run("DECLARE " + name + " NO SCROLL CURSOR FOR " + sql, parameters, computes);
  open_cursors_.insert(cursors_);
  deferred_ += kRenewGuard;
  return name;
}

void Connection::close_cursor(const std::string& name) {
  if (open_cursors_.erase(std::stoull(name.substr(kCursorPrefix.size()))) > 0) deferred_ += "CLOSE " + name + "; ";
}

bool Connection::was_notified() noexcept {
  try {
    return line_ && line_->client().was_notified();
  } catch (const std::exception&) {
    line_.reset();
    return true;
  }
}

void Connection::abandon() noexcept {
  reading_ = true;
  end();
}

}  // namespace dbcall::postgres
