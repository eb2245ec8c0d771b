#include "engine/forward/workers.hpp"

#include <sched.h>

#include <algorithm>
#include <chrono>
#include <system_error>
#include <utility>

#include "engine/forward/fixpoint/relations/codes.hpp"

namespace dbcall {
namespace {

size_t usable_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : std::thread::hardware_concurrency();
}

// Whether it came to hold within about the time that waking a thread takes.
template <typename Condition>
bool holds_soon(Condition condition) {
  constexpr auto kLongestSpin = std::chrono::microseconds(200);
  constexpr size_t kLooksAtOnce = 256;
  for (const auto start = std::chrono::steady_clock::now(); std::chrono::steady_clock::now() - start < kLongestSpin;) {
    for (size_t look = 0; look < kLooksAtOnce; ++look) {
      if (condition()) return true;
    }
  }
  return false;
}

}  // namespace

void SpinLock::wait() const {
  while (!holds_soon([&] { return !held_.load(std::memory_order_relaxed); })) std::this_thread::yield();
}

Workers::Workers(size_t threads) : size_(std::clamp<size_t>(threads > 0 ? threads : usable_cores(), 1, kShards)) {}

Workers::~Workers() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  started_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void Workers::run(const std::function<void(size_t)>& work) {
  std::unique_lock lock(mutex_);
  try {
    while (threads_.size() + 1 < size_) threads_.emplace_back(&Workers::serve, this, threads_.size() + 1);
  } catch (const std::system_error&) {
    size_ = threads_.size() + 1;  // those that the system allows will do
  }
  work_ = &work;
  busy_ = threads_.size();
  ++runs_;
  lock.unlock();
  started_.notify_all();
  attempt(0);
  holds_soon([&] { return busy_ == 0; });
  lock.lock();
  finished_.wait(lock, [&] { return busy_ == 0; });
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Workers::serve(size_t thread) {
  for (size_t done = 0;; ++done) {
    const auto has_work = [&] { return closing_ || runs_ > done; };
    if (!holds_soon(has_work)) {
      std::unique_lock lock(mutex_);
      started_.wait(lock, has_work);
    }
    if (closing_) return;
    attempt(thread);
    const std::lock_guard lock(mutex_);
    if (--busy_ == 0) finished_.notify_one();
  }
}

void Workers::attempt(size_t thread) {
  try {
    (*work_)(thread);
  } catch (...) {
    const std::lock_guard lock(mutex_);
    if (!failure_) failure_ = std::current_exception();
  }
}

}  // namespace dbcall
