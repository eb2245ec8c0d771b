#include "cli/arguments/help.hpp"

#include <algorithm>

#include "cli/arguments/usage.hpp"
#include "cli/console/text.hpp"

namespace dbcall::cli {
namespace {

constexpr size_t kHelpWidth = 80;
constexpr size_t kCommandColumn = 12;
constexpr size_t kOptionColumn = 26;

// The label, and the text from the column on, in as many lines as it needs.
std::string entry(std::string label, size_t column, std::string_view text) {
  std::string out;
  std::string& line = label;
  for (const std::string_view word : split(text, ' ')) {
    if (line.size() > column && line.size() + 1 + word.size() > kHelpWidth) {
      out += line + '\n';
      line.clear();
    }
    line.resize(line.empty() ? column : std::max(column, line.size() + 1), ' ');
    line += word;
  }
  return out + line + '\n';
}

std::string example_lines(const CommandUsage& command, size_t indent) {
  std::string out;
  for (const std::string_view line : split(command.example, '\n'))
    out.append(indent, ' ').append("$ ").append(line) += '\n';
  return out;
}

std::string option_entry(const OptionUsage& option) {
  std::string label = "  " + (option.short_name.empty() ? "    " : std::string(option.short_name) + ", ");
  label += option.name;
  if (!option.value.empty()) label.append(" ").append(option.value);
  return entry(label, kOptionColumn, option.description());
}

std::string pass_entries() {
  std::string out = "\nPasses:\n";
  for (const Session::Pass& pass : Session::passes()) out += entry("  " + pass.name, kOptionColumn, pass.summary);
  return out;
}

std::string usage_line(std::string_view command) {
  return "Usage: dbcall " + std::string(command) + ' ' + std::string(kSynopsis) + "\n\n";
}

std::string command_help(const CommandUsage& command) {
  std::string out = usage_line(command.name);
  out += entry("", 0, std::string(command.summary) + ". " + std::string(command.details));
  out += "\nExample:\n" + example_lines(command, 2) + "\nOptions:\n";
  for (const OptionUsage& option : option_usages()) {
    if (option.commands.has(command.meaning)) out += option_entry(option);
  }
  return command.meaning == Command::Explain ? out + pass_entries() : out;
}

std::string general_help() {
  std::string out = usage_line("[COMMAND]");
  out += entry("", 0,
               "Answers Prolog goals over SQLite, PostgreSQL and CSV files, with few SQL statements. RULES are Prolog "
               "files, loaded in order. For more on one command, see dbcall COMMAND --help.");
  out += "\nCommands:\n";
  for (const CommandUsage& command : command_usages()) {
    out += entry("  " + std::string(command.name), kCommandColumn, std::string(command.summary) + '.');
    out += example_lines(command, 6);
  }
  out += "\nOptions:\n";
  for (const OptionUsage& option : option_usages()) out += option_entry(option);
  out += pass_entries() + "\nExit status:\n";
  for (const StatusUsage& status : status_usages())
    out += entry("  " + std::to_string(static_cast<int>(status.status)), 5, status.summary);
  return out;
}

}  // namespace

std::string help_text(std::string_view command_name) {
  const auto command = std::ranges::find(command_usages(), command_name, &CommandUsage::name);
  return command != command_usages().end() ? command_help(*command) : general_help();
}

}  // namespace dbcall::cli
