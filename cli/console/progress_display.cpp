#include "cli/console/progress_display.hpp"

#include <string>

namespace dbcall::cli {
namespace {

constexpr std::chrono::seconds kDelay(1);
constexpr std::chrono::milliseconds kTick(100);

std::string grouped(size_t number) {
  std::string digits = std::to_string(number);
  for (size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, 1, ',');
  return digits;
}

std::string progress_text(const Progress& progress, std::chrono::seconds elapsed) {
  return std::to_string(elapsed.count()) + " s: " + grouped(progress.rows_read) + " rows read, round " +
         grouped(progress.round) + ", " + grouped(progress.facts_derived) + " facts derived";
}

}  // namespace

ProgressDisplay::ProgressDisplay(const Session& session, Console& console) : session_(session), console_(console) {
  if (console.error().exists()) thread_ = std::thread(&ProgressDisplay::run, this);
}

ProgressDisplay::~ProgressDisplay() {
  if (!thread_.joinable()) return;
  {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

bool ProgressDisplay::set_working(bool is_working) {
  if (!thread_.joinable()) return false;
  const std::scoped_lock lock(mutex_);
  const bool was_working = working_since_.has_value();
  working_since_ = is_working ? std::optional(Clock::now()) : std::nullopt;
  is_working ? wake_.notify_one() : console_.erase_status();
  return was_working;
}

void ProgressDisplay::run() {
  std::unique_lock lock(mutex_);
  while (true) {
    wake_.wait(lock, [&] { return working_since_ || closing_; });
    if (wake_.wait_for(lock, kTick, [&] { return closing_; })) return;
    if (!working_since_) continue;
    const auto elapsed = std::chrono::floor<std::chrono::seconds>(Clock::now() - *working_since_);
    if (elapsed >= kDelay) console_.show_status(progress_text(session_.progress(), elapsed));
  }
}

}  // namespace dbcall::cli
