#include "core/limits.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <condition_variable>
#include <fstream>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

namespace dbcall {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto kTick = std::chrono::milliseconds(4);

size_t page_size() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

// The tightest limit on a control group or on any group above it.
size_t group_limit(const std::string& root, std::string group, const char* file) {
  size_t tightest = SIZE_MAX;
  while (true) {
    size_t bytes = 0;
    if (std::ifstream(root + group + file) >> bytes && bytes > 0) tightest = std::min(tightest, bytes);
    const size_t slash = group.rfind('/');
    if (slash == std::string::npos) return tightest;
    group.resize(slash);
  }
}

size_t machine_memory() {
  size_t bytes = static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) * page_size();
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (line.starts_with("0::")) {
      bytes = std::min(bytes, group_limit("/sys/fs/cgroup", line.substr(3), "/memory.max"));
    } else if (const size_t at = line.find(":memory:"); at != std::string::npos) {
      bytes = std::min(bytes, group_limit("/sys/fs/cgroup/memory", line.substr(at + 8), "/memory.limit_in_bytes"));
    }
  }
  return bytes;
}

// Leaves out pages that are backed by a file, which the system can take back at any time.
size_t resident_bytes() {
  const int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
  if (file < 0) return 0;
  std::array<char, 160> text{};
  const ssize_t length = read(file, text.data(), text.size());
  close(file);
  const char* end = text.data() + std::max<ssize_t>(length, 0);
  const char* next = text.data();
  std::array<size_t, 3> pages{};  // mapped, resident, backed by a file
  for (size_t& count : pages) {
    if (next < end) next = std::from_chars(next, end, count).ptr + 1;
  }
  return (pages[1] - std::min(pages[1], pages[2])) * page_size();
}

bool has_room(size_t limit, size_t extra) {
  if (extra > limit) return false;
  if (resident_bytes() <= limit - extra) return true;
#ifdef __GLIBC__
  malloc_trim(0);  // what was freed, by an earlier goal above all, does not count
#endif
  return resident_bytes() <= limit - extra;
}

std::string size_text(size_t bytes) {
  static constexpr std::array<std::string_view, 5> kUnits = {"bytes", "KB", "MB", "GB", "TB"};
  // A round number of thousands was written that way, so it is shown that way.
  const double step = bytes % 1000 == 0 && bytes % (size_t{1} << 20) != 0 ? 1000 : 1024;
  auto amount = static_cast<double>(bytes);
  size_t unit = 0;
  for (; amount >= step && unit + 1 < kUnits.size(); ++unit) amount /= step;
  return fmt::format("{:.4g} {}", amount, kUnits[unit]);
}

}  // namespace

struct Limits::Watchdog {
  Watchdog(std::atomic<Reason>& reason, double seconds, size_t bytes)
      : reason(reason), seconds(seconds), bytes(bytes) {}

  // The first reason stands.
  void raise(Reason cause) {
    Reason none = Reason::None;
    reason.compare_exchange_strong(none, cause);
  }

  // The machine is asked only on demand, so a short goal never pays for it.
  size_t memory_limit() {
    if (bytes == 0) bytes = machine_memory() / 5 * 4;
    return bytes;
  }

  void run() {
    std::unique_lock lock(mutex);
    while (true) {
      wake.wait(lock, [&] { return running || closing; });
      if (wake.wait_for(lock, kTick, [&] { return closing; })) return;
      if (running) inspect();
    }
  }

  // Runs under the mutex, so that nothing is raised or interrupted once finish() has returned.
  void inspect() {
    const std::chrono::duration<double> spent = paused.value_or(Clock::now()) - started;
    if (seconds > 0 && spent.count() >= seconds) raise(Reason::Time);
    if (reason == Reason::None && !has_room(memory_limit(), 0)) raise(Reason::Memory);
    if (reason != Reason::None && interrupt) interrupt();
  }

  std::atomic<Reason>& reason;
  const double seconds;
  std::atomic<size_t> bytes;
  std::mutex mutex;
  std::condition_variable wake;
  std::function<void()> interrupt;
  Clock::time_point started;
  std::optional<Clock::time_point> paused;
  bool running = false;
  bool closing = false;
  std::thread thread;
};

Limits::Limits(double seconds, size_t bytes) : watchdog_(std::make_unique<Watchdog>(reason_, seconds, bytes)) {}

Limits::~Limits() {
  if (!watchdog_->thread.joinable()) return;
  {
    const std::lock_guard lock(watchdog_->mutex);
    watchdog_->closing = true;
  }
  watchdog_->wake.notify_one();
  watchdog_->thread.join();
}

void Limits::start() {
  {
    const std::lock_guard lock(watchdog_->mutex);
    Reason old = reason_;
    if (old != Reason::Cancelled) reason_.compare_exchange_strong(old, Reason::None);
    watchdog_->started = Clock::now();
    watchdog_->paused.reset();
    watchdog_->running = true;
  }
  if (!watchdog_->thread.joinable()) watchdog_->thread = std::thread(&Watchdog::run, watchdog_.get());
  watchdog_->wake.notify_one();
}

void Limits::finish() {
  const std::lock_guard lock(watchdog_->mutex);
  watchdog_->running = false;
  reason_ = Reason::None;
}

Limits::Pause::Pause(Limits& limits) : limits_(limits) {
  const std::lock_guard lock(limits_.watchdog_->mutex);
  limits_.watchdog_->paused = Clock::now();
}

Limits::Pause::~Pause() {
  Watchdog& watchdog = *limits_.watchdog_;
  const std::lock_guard lock(watchdog.mutex);
  const Clock::time_point now = Clock::now();
  watchdog.started += now - watchdog.paused.value_or(now);
  watchdog.paused.reset();
}

void Limits::cancel() noexcept { reason_ = Reason::Cancelled; }

void Limits::on_stop(std::function<void()> interrupt) {
  const std::lock_guard lock(watchdog_->mutex);
  watchdog_->interrupt = std::move(interrupt);
}

void Limits::stop(std::string_view culprit) const {
  const std::string place = culprit.empty() ? "" : fmt::format(" in {}", culprit);
  switch (reason_) {
    case Reason::Time:
      throw Stopped(fmt::format("the time limit of {:g} s was reached{}", watchdog_->seconds, place), kNowhere,
                    "Allow more time with --timeout.");
    case Reason::Memory:
      throw Stopped(fmt::format("the memory limit of {} was reached{}", size_text(memory_limit()), place), kNowhere,
                    "Allow more memory with --max-memory.");
    default: throw Stopped("cancelled");
  }
}

bool Limits::can_grow(size_t bytes) {
  if (has_room(memory_limit(), bytes)) return true;
  watchdog_->raise(Reason::Memory);
  return false;
}

size_t Limits::memory_limit() const { return watchdog_->memory_limit(); }

}  // namespace dbcall
