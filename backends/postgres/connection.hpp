#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "backends/postgres/address.hpp"
#include "backends/postgres/line.hpp"
#include "backends/postgres/session_setup.hpp"
#include "backends/postgres/snapshot.hpp"
#include "backends/source.hpp"

namespace dbcall::postgres {

// A session with the server and its transaction. It turns faults into Failures, and obeys Limits.
//
// The transaction always has one savepoint, younger than every open cursor. A statement that fails is rolled back
// to it, which leaves the state being read and the other cursors as they were. Writes run outside that savepoint.
class Connection {
 public:
  Connection(std::string subject, Address address, Limits& limits);

  const std::string& subject() const { return subject_; }
  const Address& address() const { return address_; }
  // Counts the times that it has connected.
  uint64_t generation() const { return generation_; }
  const SessionSetup& setup() const { return setup_; }

  // Connects again if need be. Returns what the transaction sees, or nothing if that cannot be told.
  std::optional<Snapshot> begin();
  void end() noexcept;

  // The same, after it has waited for these advisory locks, which it holds until the transaction ends.
  std::optional<Snapshot> begin_write(const std::vector<int32_t>& locks);
  // If the server refuses, this throws its ClientError, and nothing but a rollback can follow.
  Result write(const std::string& sql, const Parameters& parameters = {});
  void mark();
  void roll_back_to_mark();
  void drop_mark();
  // Even when the goal has been stopped. Throws as write() does.
  void commit();
  size_t marks() const { return marks_.size(); }

  // With `computes`, an error that a value causes is StatementRefused.
  Result run(const std::string& sql, const Parameters& parameters = {}, bool computes = false);
  // Outside a transaction, for what the server answers at once. Silence counts as a lost connection.
  Result run_briefly(const std::string& sql);
  // For a query that comes again with the same parameters, and costs more to plan than to run.
  Result run_often(const std::string& sql, const std::vector<std::string>& parameters = {});
  // Only from now on does run_often leave plans in the session, which a pooler may not keep.
  void keep_plans() { keeps_plans_ = true; }
  // Returns the cursor's name.
  std::string declare_cursor(const std::string& sql, const Parameters& parameters, bool computes);
  void close_cursor(const std::string& name);

  // Whether a NOTIFY has come, or the connection has just been lost. It does not wait.
  bool was_notified() noexcept;
  // Ends a transaction that run() began, even when the goal has been stopped.
  void abandon() noexcept;
  // Whether the last statement given to run() gave up on a lock.
  bool was_kept_waiting() const { return was_kept_waiting_; }
  // Negative while it is not connected.
  int socket() const { return line_ ? line_->client().socket() : -1; }

 private:
  using Wait = Line::Wait;

  std::optional<Snapshot> begin(const std::string& lock, const std::string& start);
  void set_up_session();
  void check_usable() const;
  Result send_unguarded(const std::string& sql, const Parameters& parameters = {}, Wait wait = Wait::UntilStopped);
  void connect();
  Result send(const std::string& sql, const Parameters& parameters = {}, Wait wait = Wait::UntilStopped);
  void recover() noexcept;
  [[noreturn]] void fail(const ClientError& error, bool computes);

  std::string subject_;
  Address address_;
  Limits& limits_;
  std::unique_ptr<Line> line_;  // null while it is not connected
  SessionSetup setup_;
  bool is_session_set_up_ = false;
  uint64_t generation_ = 0;
  uint64_t cursors_ = 0;
  bool was_kept_waiting_ = false;
  bool keeps_plans_ = false;
  std::map<std::string, std::string> plans_;  // their names, by query
  std::set<uint64_t> open_cursors_;
  bool reading_ = false;  // or writing
  bool guarded_ = false;
  bool has_failed_ = false;
  std::string unlock_;           // empty unless it is writing
  std::vector<uint64_t> marks_;  // how many cursors had been declared
  std::string deferred_;         // statements that go with the next one, to save round trips
};

}  // namespace dbcall::postgres
