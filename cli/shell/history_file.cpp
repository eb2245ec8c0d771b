#include "cli/shell/history_file.hpp"

#include <fcntl.h>
#include <unistd.h>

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

void write_history(const std::string& lines, int flags) {
  const int file = open(history_path().c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | flags, 0600);
  if (file < 0) return;
  [[maybe_unused]] const ssize_t written = write(file, lines.data(), lines.size());
  close(file);
}

}  // namespace

std::vector<std::string> load_history() {
  std::vector<std::string> entries;
  std::ifstream file(history_path());
  for (std::string line; std::getline(file, line);) entries.push_back(line);
  if (entries.size() <= 2 * kHistoryEntries) return entries;
  entries.erase(entries.begin(), entries.end() - kHistoryEntries);
  std::string lines;
  for (const std::string& entry : entries) lines += entry + '\n';
  write_history(lines, O_TRUNC);
  return entries;
}

void save_to_history(const std::string& entry) { write_history(hide_passwords(entry) + '\n', O_APPEND); }

}  // namespace dbcall::cli
