#include "cli/shell/history_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstdio>
#include <filesystem>
#include <fstream>

#include "cli/console/passwords.hpp"
#include "cli/console/terminal.hpp"

namespace dbcall::cli {
namespace {

std::string history_path() {
  if (const std::string_view path = environment("DBCALL_HISTORY"); !path.empty()) return std::string(path);
  const std::string_view home = environment("HOME");
  return home.empty() ? "" : std::string(home) + "/.dbcall_history";
}

// All of the lines or, on a full disk, none.
bool append_lines(const std::string& path, const std::string& lines, int flags) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | flags, 0600);
  if (file < 0) return false;
  const ssize_t written = write(file, lines.data(), lines.size());
  const bool is_whole = written == static_cast<ssize_t>(lines.size());
  if (!is_whole && written > 0) {
    [[maybe_unused]] const int result = ftruncate(file, lseek(file, 0, SEEK_CUR) - written);
  }
  return close(file) == 0 && is_whole;
}

// The old file stays until the new one is whole.
void replace_history(const std::string& lines) {
  std::error_code error;
  const std::string path = std::filesystem::canonical(history_path(), error);
  if (error) return;
  const std::string fresh = path + "." + std::to_string(getpid());
  if (!append_lines(fresh, lines, O_EXCL) || std::rename(fresh.c_str(), path.c_str()) != 0) unlink(fresh.c_str());
}

}  // namespace

std::vector<std::string> load_history() {
  std::vector<std::string> entries;
  if (std::error_code ignored; !std::filesystem::is_regular_file(history_path(), ignored)) return entries;
  std::ifstream file(history_path());
  for (std::string line; std::getline(file, line);) entries.push_back(line);
  if (entries.size() <= 2 * kHistoryEntries) return entries;
  entries.erase(entries.begin(), entries.end() - kHistoryEntries);
  std::string lines;
  for (const std::string& entry : entries) lines += entry + '\n';
  replace_history(lines);
  return entries;
}

void save_to_history(const std::string& entry) { append_lines(history_path(), hide_passwords(entry) + '\n', 0); }

}  // namespace dbcall::cli
