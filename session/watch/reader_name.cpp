#include "session/watch/reader_name.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <set>

#include "session/embedding/datum.hpp"
#include "session/sources/passwords.hpp"

namespace dbcall::watching {
namespace {

// Links are not followed, so that one which leads to the current release of the rules may move on to the next.
std::string whole_path(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::absolute(path, ignored).lexically_normal().string();
}

std::string lasting_address(const std::string& address) {
  if (address.find("://") == std::string::npos) return whole_path(address);
  std::string text = without_passwords(address);
  std::erase(text, '*');
  return text;
}

}  // namespace

std::string reader_name(const Workspace& workspace, const std::vector<Goal>& goals, const std::string& source) {
  std::set<std::string> parts;
  std::string stem;
  for (const LoadHistory::Entry& entry : workspace.history.entries()) {
    if (stem.empty()) stem = std::filesystem::path(entry.rules.name).stem().string();
    parts.insert("rules " + (entry.rules.text ? entry.rules.name : whole_path(entry.rules.name)));
  }
  for (const Goal& goal : goals) {
    if (goal.file_goal == 0) parts.insert("goal " + goal.text);
    for (const Parameter& parameter : goal.parameters)
      parts.insert("parameter " + parameter.name + " " + detail::DatumReader::spelling(parameter.value));
  }
  const std::vector<SourceOption>& options = workspace.options.sources;
  for (const SourceOption& option : options) {
    const std::string name = !option.name.empty()        ? option.name
                             : &option == options.data() ? "db"
                                                         : default_source_name(option.address);
    if (name != source) parts.insert("source " + name + " " + lasting_address(option.address));
  }
  parts.insert("in " + source);
  // FNV-1a. Names are stored, so this must never change.
  uint64_t hash = 0xcbf29ce484222325;
  for (const std::string& part : parts) {
    for (const char c : part + '\0') hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  }
  return fmt::format("{}-{:016x}", stem, hash);
}

}  // namespace dbcall::watching
