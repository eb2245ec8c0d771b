#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "backends/postgres/address.hpp"
#include "backends/postgres/client.hpp"
#include "backends/source.hpp"

namespace dbcall::postgres {

// A session with the server and its read transaction. It turns faults into Failures, and obeys Limits.
//
// The transaction always has one savepoint, younger than every open cursor. A statement that fails is rolled back
// to it, which leaves the state being read and the other cursors as they were.
class Connection {
 public:
  Connection(std::string subject, Address address, Limits& limits);

  const std::string& subject() const { return subject_; }
  const Address& address() const { return address_; }
  // Counts the times that it has connected.
  uint64_t generation() const { return generation_; }

  // Connects again if need be. Returns a text that changes whenever another transaction has committed.
  std::string begin();
  void end() noexcept;

  // With `computes`, an error that a value causes is StatementRefused.
  Result run(const std::string& sql, const Parameters& parameters = {}, bool computes = false);
  // Returns the cursor's name.
  std::string declare_cursor(const std::string& sql, const Parameters& parameters, bool computes);
  void close_cursor(const std::string& name);

  // Whether a NOTIFY has come, or the connection has just been lost. It does not wait.
  bool was_notified() noexcept;
  // Negative while it is not connected.
  int socket() const { return client_ ? client_->socket() : -1; }

  // From another thread, again and again until the statement ends.
  void interrupt() noexcept;

 private:
  using Clock = std::chrono::steady_clock;

  void connect();
  void disconnect() noexcept;
  Result send(const std::string& sql, const Parameters& parameters = {});
  void recover() noexcept;
  [[noreturn]] void fail(const ClientError& error, bool computes);

  std::string subject_;
  Address address_;
  Limits& limits_;
  uint64_t generation_ = 0;
  uint64_t cursors_ = 0;
  bool reading_ = false;
  std::string deferred_;  // statements that go with the next one, to save round trips

  std::mutex mutex_;  // for what interrupt() uses: all that follows
  std::shared_ptr<Client> client_;
  bool waiting_ = false;
  std::optional<Clock::time_point> first_interrupt_;
  Clock::time_point last_cancel_;
  std::shared_ptr<std::atomic<bool>> cancelling_;
};

}  // namespace dbcall::postgres
