#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <string>
#include <string_view>
#include <thread>

#include "support/databases.hpp"

namespace dbcall::test {

// Stands between a client and the tests' PostgreSQL server, as a network that can fail.
class Relay {
 public:
  enum class Fate : uint8_t {
    Pass,
    LoseRequest,  // and the connection
    LoseAnswer,
    Strand,  // the request is lost, and the server is not told that the client has gone
  };
  // Runs on the relay's thread, for each request.
  using Judge = std::function<Fate(std::string_view request)>;
  // The same for each piece of an answer, which it may change. With false, the connection is lost after that piece.
  using Editor = std::function<bool(std::string& answer)>;

  explicit Relay(const std::string& server_address);
  ~Relay();
  Relay(const Relay&) = delete;
  Relay& operator=(const Relay&) = delete;

  const std::string& address() const { return address_; }
  void judge_by(Judge judge);
  void edit_by(Editor editor);
  static bool is_commit(std::string_view request);

  std::atomic<bool> is_down = false;    // it takes no new connections
  std::atomic<bool> is_silent = false;  // it takes connections and requests, but passes nothing on

 private:
  struct Link;
  void run();
  void forward_request(Link& link);
  void forward_answer(Link& link);

  TemporaryFolder folder_;
  std::string server_socket_;
  std::string address_;
  int listener_ = -1;
  std::mutex mutex_;
  Judge judge_;
  Editor editor_;
  std::atomic<bool> is_closing_ = false;
  std::thread thread_;
};

}  // namespace dbcall::test
