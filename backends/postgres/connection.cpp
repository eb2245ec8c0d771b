#include "backends/postgres/connection.hpp"

#include <future>
#include <thread>
#include <utility>

#include "backends/writer.hpp"

namespace dbcall::postgres {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kBetweenCancels(100);
constexpr milliseconds kPatienceAfterCancel(1500);
constexpr size_t kMostPlans = 64;
constexpr size_t kMostParameters = 65'535;

constexpr std::string_view kCursorPrefix = "rows";
constexpr const char* kLockClass = "1684169580";  // "dbcl"

constexpr const char* kSettings =
    "SET TimeZone = 'UTC'; SET DateStyle = 'ISO, YMD'; SET IntervalStyle = 'postgres'; SET extra_float_digits = 3; "
    "SET bytea_output = 'hex'; SET standard_conforming_strings = on; SET array_nulls = on; "
    "SET cursor_tuple_fraction = 1; SET jit = off; SET client_min_messages = error";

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

bool is_refusal(const std::string& state, bool computes) {
  const bool too_complex = state.starts_with("54");
  const bool foreign_text = state == "22021" || state == "22P05";  // a parameter that its encoding cannot hold
  return too_complex || foreign_text || (computes && state.starts_with("22"));
}

}  // namespace

std::string first_line(std::string_view message) {
  std::string line(message.substr(0, message.find('\n')));
  for (const std::string_view label : {"ERROR:  ", "FATAL:  "}) {
    if (const size_t at = line.find(label); at != std::string::npos) line.erase(at, label.size());
  }
  return line;
}

bool is_conflict(const std::string& state) { return state == "40001" || state == "40P01" || state == "55P03"; }

Connection::Connection(std::string subject, Address address, Limits& limits)
    : subject_(std::move(subject)), address_(std::move(address)), limits_(limits) {
  connect();
}

// Nothing can interrupt libpq while it connects, so that happens on a thread that can be left behind.
void Connection::connect() {
  std::packaged_task<std::shared_ptr<Client>()> attempt(
      [settings = address_.settings] { return std::make_shared<Client>(settings); });
  auto outcome = attempt.get_future();
  std::thread(std::move(attempt)).detach();
  while (outcome.wait_for(milliseconds(5)) != std::future_status::ready) limits_.check(subject_);
  try {
    auto client = outcome.get();
    {
      const std::lock_guard lock(mutex_);
      client_ = std::move(client);
      cancelling_ = std::make_shared<std::atomic<bool>>(false);
    }
    ++generation_;
    plans_.clear();
    send(kSettings);
  } catch (const ClientError& error) {
    disconnect();
    limits_.check(subject_);
    throw Failure(subject_ + ": cannot connect: " + address_.without_secrets(first_line(error.what())));
  }
}

void Connection::disconnect() noexcept {
  const std::lock_guard lock(mutex_);
  if (client_ && *cancelling_) client_->hang_up();  // the thread that cancels may keep the client for long
  client_.reset();
}

Result Connection::send(const std::string& sql, const Parameters& parameters) {
  if (!client_) throw ClientError("it was closed after an earlier error", "");
  const auto set_waiting = [this](bool waiting) {
    const std::lock_guard lock(mutex_);
    waiting_ = waiting;
    first_interrupt_.reset();
  };
  set_waiting(true);
  try {
    Result result = client_->execute(sql, parameters);
    set_waiting(false);
    return result;
  } catch (...) {
    set_waiting(false);
    throw;
  }
}

std::string Connection::begin() {
  end();
  return begin("", "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ");
}

// The locks belong to the session, since a transaction would take its snapshot before it had them. SERIALIZABLE is of
// no use here: its commit may fail after another source has committed.
std::string Connection::begin_write(const std::vector<int32_t>& locks) {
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

std::string Connection::begin(const std::string& lock, const std::string& start) {
  // A connection that broke while idle shows it only now, and gets one more try.
  for (bool is_new = false;;) {
    if (!client_) {
      connect();
      is_new = true;
    }
    const char* snapshot = client_->server_version() >= 130000 ? "pg_current_snapshot()" : "txid_current_snapshot()";
    try {
      if (!lock.empty()) send(lock);
      const Result result = send(start + "SAVEPOINT guard; SELECT pg_catalog." + snapshot);
      reading_ = guarded_ = true;
      return result.text(0, 0);
    } catch (const ClientError& error) {
      if (is_conflict(error.state())) {
        reading_ = true;
        end();
        throw WriteConflict(subject_ + ": another dbcall has been writing to it for too long");
      }
      disconnect();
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
  if (!std::exchange(reading_, false) || !client_) return;
  // A request to cancel that is still on its way could hit a later statement.
  if (*cancelling_) return disconnect();
  try {
    send("ROLLBACK" + unlock);
  } catch (const std::exception&) {
    disconnect();
  }
}

void Connection::check_usable() const {
  if (has_failed_) throw Failure(subject_ + ": its transaction has failed, and can only be rolled back");
}

Result Connection::send_unguarded(const std::string& sql, const Parameters& parameters) {
  if (unlock_.empty()) throw Failure(subject_ + ": no transaction is writing to it");
  check_usable();
  if (std::exchange(guarded_, false)) deferred_ += "RELEASE guard; ";
  try {
    if (parameters.empty()) return send(std::exchange(deferred_, {}) + sql);
    if (!deferred_.empty()) send(std::exchange(deferred_, {}));
    return send(sql, parameters);
  } catch (const ClientError& error) {
    has_failed_ = true;
    if (client_ && !client_->is_open()) disconnect();
    if (!client_)
      throw Failure(subject_ + ": the connection was lost: " + address_.without_secrets(first_line(error.what())));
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
  committing_ = true;
  try {
    // In a transaction that has failed, COMMIT alone would roll back without a word.
    send_unguarded("SELECT 1; COMMIT");
  } catch (...) {
    committing_ = false;
    throw;
  }
  committing_ = false;
  end();
}

Result Connection::run(const std::string& sql, const Parameters& parameters, bool computes) {
  limits_.check(subject_);
  if (parameters.size() > kMostParameters) throw StatementRefused(subject_ + ": a statement has too many parameters");
  was_kept_waiting_ = false;
  if (!client_ && !reading_) connect();
  check_usable();
  if (reading_ && !std::exchange(guarded_, true)) deferred_ += "SAVEPOINT guard; ";
  try {
    // A syntax error would keep the whole text from running, so only our own FETCH shares one with other statements.
    if (sql.starts_with("FETCH ")) return send(std::exchange(deferred_, {}) + sql);
    if (!deferred_.empty()) send(std::exchange(deferred_, {}));
    return send(sql, parameters);
  } catch (const ClientError& error) {
    was_kept_waiting_ = is_conflict(error.state());
    recover();
    fail(error, computes);
  }
}

Result Connection::run_often(const std::string& sql, const std::vector<std::string>& parameters) {
  const std::string query = keeps_plans_ && client_ ? with_constants(sql, parameters) : "";
  if (const auto known = plans_.find(query); known != plans_.end()) return run("EXECUTE " + known->second);
  if (query.empty() || plans_.size() >= kMostPlans) return run(sql, Parameters(parameters.begin(), parameters.end()));
  const std::string name = "dbcall_plan" + std::to_string(++cursors_);
  run("PREPARE " + name + " AS " + query);
  plans_[query] = name;
  return run("EXECUTE " + name);
}

void Connection::recover() noexcept {
  if (!client_) return;
  if (!client_->is_open() || (*cancelling_ && !reading_)) return disconnect();
  try {
    if (reading_ && !limits_.should_stop()) send("ROLLBACK TO guard");
  } catch (const std::exception&) {
    disconnect();
  }
}

void Connection::fail(const ClientError& error, bool computes) {
  limits_.check(subject_);
  const std::string message = first_line(error.what());
  if (!client_) throw Failure(subject_ + ": the connection was lost: " + address_.without_secrets(message));
  if (!unlock_.empty() && is_conflict(error.state())) throw WriteConflict(subject_ + ": " + message);
  if (is_refusal(error.state(), computes)) throw StatementRefused(subject_ + ": " + message);
  throw Failure(subject_ + ": " + message, kNowhere,
                error.state() == "42501" ? "The user lacks a privilege, which the owner can GRANT." : "");
}

std::string Connection::declare_cursor(const std::string& sql, const Parameters& parameters, bool computes) {
  std::string name = std::string(kCursorPrefix) + std::to_string(++cursors_);
  run("DECLARE " + name + " NO SCROLL CURSOR FOR " + sql, parameters, computes);
  open_cursors_.insert(cursors_);
  deferred_ += "RELEASE guard; SAVEPOINT guard; ";
  return name;
}

void Connection::close_cursor(const std::string& name) {
  if (open_cursors_.erase(std::stoull(name.substr(kCursorPrefix.size()))) > 0) deferred_ += "CLOSE " + name + "; ";
}

bool Connection::was_notified() noexcept {
  try {
    return client_ && client_->was_notified();
  } catch (const std::exception&) {
    disconnect();
    return true;
  }
}

void Connection::abandon() noexcept {
  reading_ = true;
  end();
}

void Connection::interrupt() noexcept {
  const std::lock_guard lock(mutex_);
  if (!waiting_) return;
  const auto now = Clock::now();
  if (!first_interrupt_) first_interrupt_ = now;
  if (now - *first_interrupt_ > kPatienceAfterCancel) return client_->hang_up();
  if (committing_ || *cancelling_ || now - last_cancel_ < kBetweenCancels) return;
  last_cancel_ = now;
  *cancelling_ = true;
  try {
    // A silent server never answers the request either, so it is sent from a thread that can be left behind.
    std::thread([client = client_, cancelling = cancelling_] {
      client->cancel();
      *cancelling = false;
    }).detach();
  } catch (const std::exception&) {
    client_->hang_up();
  }
}

}  // namespace dbcall::postgres
