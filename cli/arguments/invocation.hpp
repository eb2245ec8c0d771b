#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "cli/arguments/usage.hpp"
#include "dbcall/watch.hpp"

namespace dbcall::cli {

// What the command line asks for.
struct Invocation {
  Command command = Command::Inform;
  std::string information;  // what Inform prints: the help or the version
  std::vector<std::string> rule_files;
  std::vector<Goal> goals;
  Options options;
  Format format = Format::Automatic;
  bool stats = false;
  bool trace = false;
  std::string snapshot_path;
  WatchOptions watching;
  bool uninstalls = false;
};

// Throws UsageError.
Invocation parse_arguments(int argc, const char* const* argv);

// Its errors tell it from other goals by the number, which counts from 1.
Goal numbered_goal(const std::string& text, size_t number);

}  // namespace dbcall::cli
