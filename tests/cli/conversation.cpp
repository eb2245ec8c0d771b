#include "cli/conversation.hpp"

#include <poll.h>
#include <pty.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <stdexcept>
#include <utility>

namespace dbcall::test {
namespace {

// Only so that a hang ends; no test depends on a speed.
constexpr int kPatienceMs = 60'000;

pid_t fork_on_socket(int& line) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) return -1;
  const pid_t id = fork();
  if (id == 0) {
    for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) dup2(ends[1], stream);
  }
  close(ends[1]);
  line = ends[0];
  return id;
}

}  // namespace

Conversation::Conversation(const Shop& shop, Line line, const std::vector<std::string>& arguments,
                           const std::vector<std::string>& settings) {
  std::vector<std::string> words{"/usr/bin/env", "-i", "TERM=xterm", "NO_COLOR=1", "HOME=" + shop.path().string()};
  for (const char* name : {"ASAN_OPTIONS", "LSAN_OPTIONS", "UBSAN_OPTIONS", "TSAN_OPTIONS"}) {
    if (const char* value = std::getenv(name)) words.push_back(std::string(name) + "=" + value);
  }
  words.insert(words.end(), settings.begin(), settings.end());
  for (const std::string& word : Shop::command(arguments)) words.push_back(word);
  std::vector<char*> argv;
  for (std::string& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);

  winsize size{24, kColumns, 0, 0};
  id_ = line == Line::Terminal ? forkpty(&line_, nullptr, nullptr, &size) : fork_on_socket(line_);
  if (id_ < 0) throw std::runtime_error("cannot start the program");
  if (id_ > 0) return;
  if (chdir(shop.path().c_str()) == 0) execv(argv[0], argv.data());
  _exit(127);
}

Conversation::~Conversation() {
  if (id_ > 0) {
    kill(id_, SIGKILL);
    waitpid(id_, nullptr, 0);
  }
  close(line_);
}

void Conversation::type(const std::string& keys) const {
  if (write(line_, keys.data(), keys.size()) != static_cast<ssize_t>(keys.size()))
    throw std::runtime_error("cannot type " + keys);
}

bool Conversation::read_more() {
  pollfd ready{line_, POLLIN, 0};
  if (poll(&ready, 1, kPatienceMs) <= 0) throw std::runtime_error("the program fell silent after " + unread_);
  std::array<char, 4096> block{};
  const ssize_t count = read(line_, block.data(), block.size());
  for (ssize_t i = 0; i < count; ++i) {
    if (block[i] == '\n' && unread_.ends_with('\r')) unread_.pop_back();
    unread_ += block[i];
  }
  return count > 0;
}

std::string Conversation::await(const std::string& text) {
  while (!contains(unread_, text)) {
    if (!read_more()) throw std::runtime_error("the program never printed " + text + ", only " + unread_);
  }
  const size_t end = unread_.find(text) + text.size();
  return std::exchange(unread_, unread_.substr(end)).substr(0, end);
}

void Conversation::send(int signal) const {
  if (id_ > 0) kill(id_, signal);
}

void Conversation::resize(unsigned short columns) const {
  const winsize size{24, columns, 0, 0};
  ioctl(line_, TIOCSWINSZ, &size);
}

bool Conversation::terminal_echoes() const {
  termios modes{};
  return tcgetattr(line_, &modes) == 0 && (modes.c_lflag & ECHO) != 0;
}

Result Conversation::wait() {
  while (read_more()) continue;
  int status = 0;
  waitpid(std::exchange(id_, -1), &status, 0);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), std::exchange(unread_, {}), ""};
}

}  // namespace dbcall::test
