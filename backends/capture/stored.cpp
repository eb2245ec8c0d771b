#include "backends/capture/stored.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <csignal>
#include <random>

#include "core/text.hpp"

namespace dbcall::capture {
namespace {

// Process ids mean the same wherever this does.
std::string machine_name() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  struct stat processes {};
  stat("/proc/self/ns/pid", &processes);
  return fmt::format("{}/{}/", host.data(), processes.st_ino);
}

std::string new_owner() {
  std::random_device random;
  return fmt::format("{}{}/{:08x}{:08x}", machine_name(), getpid(), random(), random());
}

}  // namespace

void check_format(const std::string& subject, const std::string& table, std::string_view text) {
  constexpr std::string_view kLead = "dbcall capture, format ";
  const size_t at = text.find(kLead);
  if (at == std::string_view::npos) {
    throw Failure(subject + ": its '" + table + "' is not dbcall's, which needs that name for its change log", kNowhere,
                  "Rename it, or use --capture poll.");
  }
  int format = 0;
  std::from_chars(text.data() + at + kLead.size(), text.data() + text.size(), format);
  if (format != 1) throw Failure(subject + ": its change log was installed by a later version of dbcall");
}

Reader::Reader(const std::string& wanted_name)
    : owner(new_owner()), name(wanted_name.empty() ? owner : wanted_name), lasts(!wanted_name.empty()) {}

bool has_ended(const std::string& owner) {
  const std::string machine = machine_name();
  if (!owner.starts_with(machine)) return false;
  pid_t process = 0;
  std::from_chars(owner.data() + machine.size(), owner.data() + owner.size(), process);
  return process > 0 && kill(process, 0) != 0 && errno == ESRCH;
}

void check_owner(const std::string& subject, const Reader& reader, const std::optional<std::string>& owner) {
  if (!owner) throw FeedGap(subject + ": this reader's place in the change log was removed");
  if (*owner == reader.owner) return;
  throw FeedTakenOver(subject + ": another process now follows its changes as '" + reader.name + "'", kNowhere,
                      "Only the newest one goes on, so that no rule fires twice.");
}

FeedGap unconfirmed_commit(const std::string& subject) {
  return FeedGap(subject + ": this reader's place in the change log has moved, as after a commit that got no answer");
}

FeedGap capture_broken(const std::string& subject, const std::string& table) {
  return FeedGap(subject + ": table '" + table + "' was altered in a way that its change log does not record");
}

std::string table_missed(const std::string& subject, const std::string& table) {
  return subject + ": changes to table '" + table + "' are recorded only from now on, so rules miss any earlier ones";
}

std::string all_missed(const std::string& subject) {
  return subject + ": its change log was incomplete and starts afresh, so rules miss any earlier changes";
}

std::string digest_of(std::string_view text) {
  uint64_t hash = 0xcbf29ce484222325;  // FNV-1a
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  return fmt::format("{:016x}", hash);
}

std::string quote_text(std::string_view text) { return in_quotes(text, '\''); }

}  // namespace dbcall::capture
