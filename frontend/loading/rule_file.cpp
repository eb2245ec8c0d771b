#include "frontend/loading/rule_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "core/ceilings.hpp"

namespace dbcall {
namespace {

bool is_readable_kind(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::exists(path, ignored) && !std::filesystem::is_directory(path, ignored);
}

// Never waits long, so that a pipe with no writer can be given up.
class RuleStream {
 public:
  RuleStream(const std::filesystem::path& path, Position position)
      : name_(path.string()), position_(position), file_(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)) {
    if (file_ < 0) refuse(std::generic_category().message(errno));
  }
  ~RuleStream() {
    if (file_ >= 0) close(file_);
  }
  RuleStream(const RuleStream&) = delete;
  RuleStream& operator=(const RuleStream&) = delete;

  // Appends what has come, which may be nothing. False at the end.
  bool read_more(std::string& text) const {
    constexpr int kMillisecondsOfWait = 20;
    pollfd wanted{file_, POLLIN, 0};
    if (poll(&wanted, 1, kMillisecondsOfWait) == 0) return true;
    std::array<char, 1 << 14> block{};
    const ssize_t length = read(file_, block.data(), block.size());
    if (length < 0 && errno != EAGAIN && errno != EINTR) refuse(std::generic_category().message(errno));
    if (length <= 0) return length < 0;
    check_size(text.size() + length);
    text.append(block.data(), length);
    return true;
  }

  void leave_open() { file_ = -1; }

  void check_size(size_t bytes) const {
    if (bytes > ceiling::kRuleFileBytes) {
      refuse(fmt::format("it is larger than the limit of {} GB", ceiling::kRuleFileBytes >> 30),
             "Keep that many facts in a database or a CSV file.");
    }
  }

  [[noreturn]] void refuse(const std::string& cause, std::string hint = {}) const {
    throw Failure(fmt::format("cannot read the rule file {}: {}", name_, cause), position_, std::move(hint));
  }

 private:
  std::string name_;
  Position position_;
  int file_;
};

}  // namespace

RuleFile read_rule_file(const std::filesystem::path& folder, const std::filesystem::path& name, Position position,
                        LoadListener& listener) {
  RuleFile result{folder / name, {}};
  if (const std::filesystem::path longer = result.path.string() + ".pl";
      !is_readable_kind(result.path) && is_readable_kind(longer)) {
    result.path = longer;
  }
  const std::string shown = result.path.string();
  RuleStream stream(result.path, position);
  std::error_code has_no_size;
  const size_t size = std::filesystem::file_size(result.path, has_no_size);
  while (stream.read_more(result.text)) {
    if (result.text.starts_with("SQLite format 3")) {
      stream.leave_open();  // to close it would drop the locks that this process holds on it as a source
      throw Failure(shown + " is an SQLite database, not a rule file", position, "Give it with --db.");
    }
    listener.check_limits(shown);
    if (!has_no_size) stream.check_size(size);
    if (result.text.starts_with(std::string_view("\0\0\0\0", 4)))
      stream.refuse("it starts with NUL characters, so it is not text");
  }
  return result;
}

}  // namespace dbcall
