#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "dbcall/watch.hpp"

namespace dbcall::test {

// Session::watch on a thread of its own. A wait that never ends gives up after a minute, and returns what there is.
class Watcher : private ChangeSink {
 public:
  // Returns after the first answer, or once the watch has ended.
  Watcher(Options options, const std::string& rules, const std::vector<std::string>& goals, WatchOptions watching);
  ~Watcher() override { stop(); }
  Watcher(const Watcher&) = delete;
  Watcher& operator=(const Watcher&) = delete;

  // As Client::answers gives them, at the last sync.
  std::string answers(size_t goal = 0);
  // Waits for a sync at which the goal has these answers.
  bool reaches(const std::string& expected, size_t goal = 0);
  // Waits for the text among the warnings and what the rules print.
  bool says(const std::string& text);
  // All of that so far.
  std::string said();
  // Each batch so far that changed an answer, as in `-X = 1 +X = 2`.
  std::vector<std::string> batches();
  // Of all the batches after the first.
  size_t later_statements();

  // While it holds, the watch cannot hand over a sync.
  void hold(bool holds);
  bool is_held_up();
  // The message of the error that the watch ends in.
  std::string await_error();
  // The same, after cancelling it; empty if there is none.
  std::string stop();

 private:
  void columns(const std::vector<std::vector<std::string>>& names) override;
  void row(size_t goal, Change change, std::span<const Cell> cells) override;
  void synced(const Stats& stats) override;
  Options listening(Options options);
  void change(const std::function<void()>& work);
  bool await(const std::function<bool()>& holds);

  std::vector<std::vector<std::string>> names_;
  std::vector<std::set<std::string>> rows_;
  std::vector<std::string> batch_;

  std::mutex mutex_;  // guards all from here to the session
  std::condition_variable changed_;
  std::vector<std::string> answers_;
  std::vector<std::string> batches_;
  std::string said_;
  std::string error_;
  size_t syncs_ = 0;
  size_t later_statements_ = 0;
  bool holds_ = false;
  bool is_held_up_ = false;
  bool has_ended_ = false;

  Session session_;
  std::thread thread_;
};

}  // namespace dbcall::test
