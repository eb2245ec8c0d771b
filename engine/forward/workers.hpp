#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace dbcall {

// For what is held only briefly: going to sleep and waking would take longer than the wait.
class SpinLock {
 public:
  void lock() {
    while (held_.exchange(true, std::memory_order_acquire)) wait();
  }
  void unlock() { held_.store(false, std::memory_order_release); }

 private:
  void wait() const;
  std::atomic<bool> held_ = false;
};

// The threads of one goal. They start when they are first needed.
class Workers {
 public:
  // 0 is one for each core that the process may use.
  explicit Workers(size_t threads);
  ~Workers();
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;

  size_t size() const { return size_; }
  // Calls `work` once on each thread, with its number; the caller's is 0. Then throws the first thing that any threw.
  void run(const std::function<void(size_t thread)>& work);

 private:
  void serve(size_t thread);
  void attempt(size_t thread);

  size_t size_;
  std::vector<std::thread> threads_;
  std::mutex mutex_;
  std::condition_variable started_;
  std::condition_variable finished_;
  const std::function<void(size_t)>* work_ = nullptr;
  std::exception_ptr failure_;
  std::atomic<size_t> runs_ = 0;
  std::atomic<size_t> busy_ = 0;
  std::atomic<bool> closing_ = false;
};

}  // namespace dbcall
