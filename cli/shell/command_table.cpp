#include "cli/shell/command_table.hpp"

#include <algorithm>

namespace dbcall::cli {
namespace {

using Action = ShellCommand::Action;

constexpr ShellCommand kCommands[] = {
    {Action::Help, "help", "", "Show this help"},
    {Action::Schema, "schema", "[TABLE]", "Show the tables and their columns; * matches any text"},
    {Action::Rules, "rules", "", "List the predicates that the rules define"},
    {Action::Why, "why", "[GOAL]", "Prove each answer, or say why there is none"},
    {Action::Sql, "sql", "[GOAL]", "Show the SQL"},
    {Action::Explain, "explain", "[GOAL]", "Show each stage from the goal to its SQL"},
    {Action::Consult, "consult", "FILE", "Load a rule file"},
    {Action::Reload, "reload", "", "Read all rule files again"},
    {Action::Check, "check", "", "Check the rules, and then the constraints"},
    {Action::Forget, "forget", "", "Forget your answers to the rules' questions"},
    {Action::Coupling, "coupling", "[MODE]", "Show or set the coupling: tight, loose or naive"},
    {Action::Format, "format", "[FORMAT]", "Show or set the format: table, csv, jsonl, prolog, excel"},
    {Action::Timing, "timing", "[on|off]", "Show how long each goal takes"},
    {Action::Quit, "quit", "", "Leave; so do halt. and Ctrl-D"},
};

struct Synonym {
  std::string_view word;
  Action action;
  bool needs_backslash;
};
constexpr Synonym kSynonyms[] = {
    {"exit", Action::Quit, false}, {"halt", Action::Quit, false}, {"make", Action::Reload, false},
    {"?", Action::Help, true},     {"h", Action::Help, true},     {"q", Action::Quit, true},
    {"d", Action::Schema, true},   {"dt", Action::Schema, true},  {"df", Action::Rules, true},
    {"i", Action::Consult, true},
};

}  // namespace

std::span<const ShellCommand> shell_commands() { return kCommands; }

const ShellCommand* find_shell_command(std::string_view word, bool after_backslash) {
  const Synonym* const synonym = std::ranges::find(kSynonyms, word, &Synonym::word);
  if (synonym != std::end(kSynonyms) && (after_backslash || !synonym->needs_backslash))
    return std::ranges::find(kCommands, synonym->action, &ShellCommand::action);
  const ShellCommand* const command = std::ranges::find(kCommands, word, &ShellCommand::name);
  return command != std::end(kCommands) ? command : nullptr;
}

std::string shell_help() {
  constexpr size_t kUsageWidth = 22;
  std::string text =
      "Type a goal and end it with a full stop. It may take several lines.\n"
      "Each table is a predicate: table(column: Value, other > 10).\n\n";
  for (const ShellCommand& command : kCommands) {
    std::string usage = "  \\" + std::string(command.name) + ' ' + std::string(command.argument);
    usage.resize(kUsageWidth, ' ');
    text.append(usage).append(command.summary) += '\n';
  }
  return text +
         "\nWithout a goal, \\why, \\sql and \\explain take the last one.\n"
         "Tab completes a name, Up recalls a goal, Ctrl-R searches for one.\n"
         "Ctrl-C stops a goal, or drops what you have typed.\n";
}

}  // namespace dbcall::cli
