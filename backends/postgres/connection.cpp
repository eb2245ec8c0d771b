#include "backends/postgres/connection.hpp"

#include <future>
#include <thread>
#include <utility>

namespace dbcall::postgres {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kBetweenCancels(100);
constexpr milliseconds kPatienceAfterCancel(1500);
constexpr size_t kMostParameters = 65'535;

constexpr const char* kSettings =
    "SET TimeZone = 'UTC'; SET DateStyle = 'ISO, YMD'; SET IntervalStyle = 'postgres'; SET extra_float_digits = 3; "
    "SET bytea_output = 'hex'; SET standard_conforming_strings = on; SET array_nulls = on; "
    "SET cursor_tuple_fraction = 1; SET jit = off; SET client_min_messages = error";

// What the server or libpq said, without its label and the lines of advice and context.
std::string first_line(std::string_view message) {
  std::string line(message.substr(0, message.find('\n')));
  for (const std::string_view label : {"ERROR:  ", "FATAL:  "}) {
    if (const size_t at = line.find(label); at != std::string::npos) line.erase(at, label.size());
  }
  return line;
}

bool is_refusal(const std::string& state, bool computes) {
  const bool too_complex = state.starts_with("54");
  const bool foreign_text = state == "22021" || state == "22P05";  // a parameter that its encoding cannot hold
  return too_complex || foreign_text || (computes && state.starts_with("22"));
}

}  // namespace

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
  // A connection that broke while idle shows it only now, and gets one more try.
  for (bool is_new = false;;) {
    if (!client_) {
      connect();
      is_new = true;
    }
    const char* snapshot = client_->server_version() >= 130000 ? "pg_current_snapshot()" : "txid_current_snapshot()";
    try {
      const Result result =
          send(std::string("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SAVEPOINT guard; SELECT pg_catalog.") +
               snapshot);
      reading_ = true;
      return result.text(0, 0);
    } catch (const ClientError& error) {
      disconnect();
      if (is_new || limits_.should_stop()) fail(error, false);
    }
  }
}

void Connection::end() noexcept {
  deferred_.clear();
  if (!std::exchange(reading_, false) || !client_) return;
  // A request to cancel that is still on its way could hit a later statement.
  if (*cancelling_) return disconnect();
  try {
    send("ROLLBACK");
  } catch (const std::exception&) {
    disconnect();
  }
}

Result Connection::run(const std::string& sql, const Parameters& parameters, bool computes) {
  limits_.check(subject_);
  if (parameters.size() > kMostParameters) throw StatementRefused(subject_ + ": a statement has too many parameters");
  if (!client_ && !reading_) connect();
  try {
    // A syntax error would keep the whole text from running, so only our own FETCH shares one with other statements.
    if (sql.starts_with("FETCH ")) return send(std::exchange(deferred_, {}) + sql);
    if (!deferred_.empty()) send(std::exchange(deferred_, {}));
    return send(sql, parameters);
  } catch (const ClientError& error) {
    recover();
    fail(error, computes);
  }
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
  if (is_refusal(error.state(), computes)) throw StatementRefused(subject_ + ": " + message);
  throw Failure(subject_ + ": " + message, kNowhere,
                error.state() == "42501" ? "The user lacks a privilege, which the owner can GRANT." : "");
}

std::string Connection::declare_cursor(const std::string& sql, const Parameters& parameters, bool computes) {
  std::string name = "rows" + std::to_string(++cursors_);
  run("DECLARE " + name + " NO SCROLL CURSOR FOR " + sql, parameters, computes);
  deferred_ += "RELEASE guard; SAVEPOINT guard; ";
  return name;
}

void Connection::close_cursor(const std::string& name) {
  if (reading_) deferred_ += "CLOSE " + name + "; ";
}

bool Connection::was_notified() noexcept {
  try {
    return client_ && client_->was_notified();
  } catch (const std::exception&) {
    disconnect();
    return true;
  }
}

void Connection::interrupt() noexcept {
  const std::lock_guard lock(mutex_);
  if (!waiting_) return;
  const auto now = Clock::now();
  if (!first_interrupt_) first_interrupt_ = now;
  if (now - *first_interrupt_ > kPatienceAfterCancel) return client_->hang_up();
  if (*cancelling_ || now - last_cancel_ < kBetweenCancels) return;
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
