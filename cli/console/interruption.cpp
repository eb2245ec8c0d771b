#include "cli/console/interruption.hpp"

#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <string_view>

#include "cli/failure.hpp"

namespace dbcall::cli {
namespace {

constexpr int kSecondsOfPatience = 5;

// A signal handler has no other way to reach these.
// NOLINTBEGIN(cppcoreguidelines-avoid-non-const-global-variables)
std::atomic<Session*> cancellable = nullptr;
std::atomic<int> cancellations = 0;
std::atomic<bool> survives = false;
std::atomic<bool> ctrl_c_pressed = false;
std::atomic<bool> disturbed = false;
// NOLINTEND(cppcoreguidelines-avoid-non-const-global-variables)

// Without SA_RESTART, so that a write to a pipe that nobody reads returns.
void set_handler(int signal, void (*handler)(int), int flags = 0) {
  struct sigaction action = {};
  action.sa_handler = handler;
  action.sa_flags = flags;
  sigemptyset(&action.sa_mask);
  sigaction(signal, &action, nullptr);
}

bool is_ignored(int signal) {
  struct sigaction action = {};
  return sigaction(signal, nullptr, &action) == 0 && action.sa_handler == SIG_IGN;
}

[[noreturn]] void end_at_once() {
  constexpr std::string_view kMessage = "dbcall: error: interrupted\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, kMessage.data(), kMessage.size());
  _exit(static_cast<int>(Status::Failed));
}

// A goal that is only just starting forgets a cancellation, so an alarm repeats it each second.
void cancel(int /*signal*/) {
  const int saved_errno = errno;
  Session* const session = cancellable.load();
  if ((session == nullptr && !survives) || ++cancellations > kSecondsOfPatience) end_at_once();
  if (session != nullptr) session->cancel();
  set_handler(SIGINT, SIG_DFL);
  set_handler(SIGALRM, cancel);
  alarm(1);
  errno = saved_errno;
}

void cancel_goal(int /*signal*/) {
  ctrl_c_pressed = true;
  if (Session* const session = cancellable.load()) session->cancel();
}

void note_disturbance(int /*signal*/) { disturbed = true; }

}  // namespace

void handle_signals() {
  set_handler(SIGINT, cancel);
  set_handler(SIGTERM, cancel);
  if (!is_ignored(SIGHUP)) set_handler(SIGHUP, cancel);  // nohup ignores it
  set_handler(SIGPIPE, SIG_IGN);
  set_handler(SIGXFSZ, SIG_IGN);
}

void survive_interrupts() {
  survives = true;
  set_handler(SIGINT, cancel_goal);
  set_handler(SIGWINCH, note_disturbance, SA_RESTART);
  set_handler(SIGCONT, note_disturbance, SA_RESTART);
}

bool resume() {
  ctrl_c_pressed = false;
  return cancellations == 0;
}

CancelOnSignal::CancelOnSignal(Session& session) { cancellable = &session; }

CancelOnSignal::~CancelOnSignal() {
  alarm(0);
  cancellable = nullptr;
}

bool interrupted() { return cancellations > 0 || ctrl_c_pressed; }

bool terminal_was_disturbed() { return disturbed.exchange(false); }

}  // namespace dbcall::cli
