#include "backends/postgres/line.hpp"

#include <pthread.h>

#include <csignal>
#include <future>

namespace dbcall::postgres {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kTick(10);
constexpr milliseconds kBetweenCancels(100);
constexpr milliseconds kPatienceAfterStop(1500);
constexpr milliseconds kBriefPatience(5000);

// PQcancel, unlike the rest of libpq, raises SIGPIPE if the other end has closed.
void block_broken_pipes() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

// Nothing can interrupt the search for a host's address, so it happens on a thread that can be left behind.
std::shared_ptr<Client> new_client(const std::string& settings, const Limits& limits, const std::string& subject) {
  std::packaged_task<std::shared_ptr<Client>()> attempt([settings] { return std::make_shared<Client>(settings); });
  auto outcome = attempt.get_future();
  std::thread connecting(std::move(attempt));
  while (outcome.wait_for(kTick) != std::future_status::ready) {
    if (!limits.should_stop()) continue;
    connecting.detach();
    limits.stop(subject);
  }
  connecting.join();
  return outcome.get();
}

}  // namespace

Line::Line(const std::string& settings, const Limits& limits, const std::string& subject)
    : limits_(limits), client_(new_client(settings, limits, subject)), minder_([this] { mind(); }) {}

Line::~Line() {
  {
    const std::lock_guard lock(mutex_);
    is_closing_ = true;
  }
  wake_.notify_one();
  minder_.join();
  if (is_cancelling()) client_->hang_up();  // the thread that cancels may keep the client for long
}

Result Line::execute(const std::string& sql, const Parameters& parameters, Wait wait) {
  set_running(Running{wait, Clock::now()});
  try {
    Result result = client_->execute(sql, parameters);
    set_running(std::nullopt);
    return result;
  } catch (...) {
    set_running(std::nullopt);
    throw;
  }
}

void Line::set_running(std::optional<Running> running) {
  const std::lock_guard lock(mutex_);
  running_ = running;
  if (running_ && is_asleep_) wake_.notify_one();
}

// It is woken at most once for each tick, however many statements there are.
void Line::mind() {
  std::unique_lock lock(mutex_);
  while (!wake_.wait_for(lock, kTick, [this] { return is_closing_; })) {
    if (running_) {
      inspect(*running_);
      continue;
    }
    is_asleep_ = true;
    wake_.wait(lock);
    is_asleep_ = false;
  }
}

void Line::inspect(Running& running) {
  const auto now = Clock::now();
  if (running.wait == Wait::Briefly && now - running.started > kBriefPatience) return client_->hang_up();
  if (!limits_.should_stop()) return;
  if (!running.stopped) running.stopped = now;
  if (now - *running.stopped > kPatienceAfterStop) return client_->hang_up();
  if (running.wait != Wait::UntilStopped || is_cancelling() || now - last_cancel_ < kBetweenCancels) return;
  last_cancel_ = now;
  *is_cancelling_ = true;
  try {
    // A silent server never answers the request either.
    std::thread([client = client_, is_cancelling = is_cancelling_] {
      block_broken_pipes();
      client->cancel();
      *is_cancelling = false;
    }).detach();
  } catch (const std::exception&) {
    client_->hang_up();
  }
}

}  // namespace dbcall::postgres
