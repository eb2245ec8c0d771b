#include "cli/console/input.hpp"

#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <utility>

#include "cli/console/interruption.hpp"

namespace dbcall::cli {

bool Input::is_terminal() const { return isatty(STDIN_FILENO) != 0; }

std::optional<std::string> Input::read_line(const std::string& prompt) {
  if (!prompt.empty()) console_.print_error_line(prompt);
  size_t end = buffered().find('\n');
  while (end == std::string_view::npos && !interrupted()) {
    const size_t searched = buffered().size();
    if (fill(true) == Arrival::End) break;
    end = buffered().find('\n', searched);
  }
  const bool is_whole = end != std::string_view::npos;
  if (!prompt.empty()) {
    if (is_whole && is_terminal()) console_.note_echo(true);
    console_.end_error_line();
  }
  if (!is_whole && (interrupted() || buffered().empty())) return std::nullopt;
  std::string line(buffered().substr(0, end));
  take(line.size() + (is_whole ? 1 : 0));
  if (line.ends_with('\r')) line.pop_back();
  return line;
}

Input::Arrival Input::fill(bool patient) {
  // A signal that comes just before the wait does not end it, so the wait ends by itself.
  constexpr int kPatienceMs = 1000;
  pollfd ready{STDIN_FILENO, POLLIN, 0};
  if (poll(&ready, 1, patient ? kPatienceMs : 0) <= 0) return Arrival::Nothing;
  std::array<char, 4096> block;
  const ssize_t count = read(STDIN_FILENO, block.data(), reach_ == Reach::Exact ? 1 : block.size());
  if (count <= 0) return count < 0 && (errno == EINTR || errno == EAGAIN) ? Arrival::Nothing : Arrival::End;
  buffer_.erase(0, std::exchange(taken_, 0)).append(block.data(), count);
  return Arrival::Text;
}

}  // namespace dbcall::cli
