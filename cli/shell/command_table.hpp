#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace dbcall::cli {

struct ShellCommand {
  enum class Action : uint8_t {
    Help,
    Schema,
    Rules,
    Why,
    Sql,
    Explain,
    Consult,
    Reload,
    Check,
    Forget,
    Coupling,
    Format,
    Timing,
    Quit,
  };

  Action action;
  std::string_view name;
  std::string_view argument;  // as the help shows it
  std::string_view summary;

  bool takes_goal() const { return argument == "[GOAL]"; }
};

std::span<const ShellCommand> shell_commands();
// By its name or a synonym, or after a backslash by psql's abbreviation too. Null if there is none.
const ShellCommand* find_shell_command(std::string_view word, bool after_backslash);
std::string shell_help();

}  // namespace dbcall::cli
