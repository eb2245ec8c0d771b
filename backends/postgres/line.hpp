#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>

#include "backends/postgres/client.hpp"
#include "core/limits.hpp"

namespace dbcall::postgres {

// A Client that never keeps a stopped goal waiting. libpq blocks, so a thread minds each statement: once the limits say
// stop it asks the server to cancel, and if that has no effect it breaks the connection.
class Line {
 public:
  enum class Wait : uint8_t {
    UntilStopped,
    Briefly,    // for what a server answers at once. Silence breaks the connection, even outside a goal.
    ForCommit,  // a stop sends no request to cancel
  };

  // Throws ClientError, or Stopped in the name of `subject`.
  Line(const std::string& settings, const Limits& limits, const std::string& subject);
  ~Line();
  Line(const Line&) = delete;
  Line& operator=(const Line&) = delete;

  Client& client() const { return *client_; }
  Result execute(const std::string& sql, const Parameters& parameters, Wait wait);
  // A request to cancel is still on its way, and could hit a later statement.
  bool is_cancelling() const { return *is_cancelling_; }

 private:
  using Clock = std::chrono::steady_clock;
  struct Running {
    Wait wait = Wait::UntilStopped;
    Clock::time_point started = {};
    std::optional<Clock::time_point> stopped = {};
  };

  void set_running(std::optional<Running> running);
  void mind();
  void inspect(Running& running);

  const Limits& limits_;
  // A thread that is left behind shares these two.
  std::shared_ptr<Client> client_;
  std::shared_ptr<std::atomic<bool>> is_cancelling_ = std::make_shared<std::atomic<bool>>(false);
  Clock::time_point last_cancel_;

  std::mutex mutex_;  // for the three that follow the condition
  std::condition_variable wake_;
  std::optional<Running> running_;
  bool is_asleep_ = false;
  bool is_closing_ = false;
  std::thread minder_;
};

}  // namespace dbcall::postgres
