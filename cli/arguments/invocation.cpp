#include "cli/arguments/invocation.hpp"

#include <algorithm>
#include <filesystem>
#include <optional>
#include <utility>

#include "cli/arguments/help.hpp"
#include "cli/arguments/option_values.hpp"
#include "cli/arguments/words.hpp"

namespace dbcall::cli {
namespace {

// These two set the target if the option was given.
template <typename Target, typename Parse>
void read_option(const Words& words, std::string_view option, Target& target, Parse parse) {
  if (const std::optional<std::string> word = words.last(option)) target = parse(option, *word);
}

template <typename Target, typename Choices>
void read_choice(const Words& words, std::string_view option, Target& target, const Choices& choices) {
  if (const std::optional<std::string> word = words.last(option)) target = choose(option, *word, choices);
}

Options session_options(const Words& words) {
  Options options;
  options.sources = parse_sources(words.all("--db"));
  options.disabled_passes = parse_passes(words.all("--no-pass"));
  options.answers = parse_answers(words.all("--answer"));
  read_choice(words, "--coupling", options.coupling, kCouplings);
  read_choice(words, "--place", options.place, kPlaces);
  read_option(words, "--timeout", options.timeout_seconds, parse_seconds);
  read_option(words, "--max-memory", options.max_memory, parse_size);
  read_option(words, "--threads", options.threads, parse_count);
  read_option(words, "--max-firings", options.max_firings, parse_count);
  if (words.has("--write")) options.access = Access::Write;
  if (words.has("--dry-run")) options.access = Access::DryRun;
  return options;
}

// In `dbcall shop.pl`, the first word is no mistyped command.
bool is_rule_file(const std::string& word) {
  std::error_code ignored;
  return std::ranges::count(command_usages(), word, &CommandUsage::name) == 0 &&
         (word.ends_with(".pl") || std::filesystem::is_regular_file(word, ignored));
}

void read_operands(const Words& words, Invocation& invocation) {
  std::vector<std::string>& files = invocation.rule_files = words.operands();
  invocation.command = Command::Shell;
  if (files.empty() || is_rule_file(files.front())) return;
  if (!files.front().empty()) invocation.command = choose("the command", files.front(), command_usages());
  files.erase(files.begin());
}

void read_format(const Words& words, Invocation& invocation) {
  if (words.last("--format") != kDotFormat) return read_choice(words, "--format", invocation.format, kAnswerFormats);
  if (invocation.command != Command::Why && invocation.command != Command::Explain)
    throw UsageError("only why and explain take --format dot");
  invocation.format = Format::Dot;
}

void read_watching(const Words& words, Invocation& invocation) {
  if (invocation.command != Command::Watch &&
      (words.has("--capture") || words.has("--interval") || words.has("--name") || words.has("--uninstall")))
    throw UsageError("only watch takes --capture, --interval, --name and --uninstall");
  WatchOptions& options = invocation.watching;
  read_choice(words, "--capture", options.capture, kCaptures);
  read_option(words, "--interval", options.interval_seconds, parse_seconds);
  if (options.interval_seconds <= 0) throw UsageError("--interval must be more than 0 seconds");
  options.name = words.last("--name").value_or("");
  invocation.uninstalls = words.has("--uninstall");
  if (invocation.uninstalls && words.has("--dry-run")) throw UsageError("--uninstall has no --dry-run");
}

void read_output(const Words& words, Invocation& invocation) {
  invocation.snapshot_path = words.last("--output").value_or("");
  if (invocation.command == Command::Snapshot) {
    if (invocation.snapshot_path.empty()) throw UsageError("snapshot needs -o FILE, the file to write");
  } else if (words.has("--output")) {
    throw UsageError("only snapshot takes -o; redirect the output with > FILE");
  }
}

Invocation interpret(const Words& words) {
  Invocation invocation;
  read_operands(words, invocation);
  for (const std::string& text : words.all("--query"))
    invocation.goals.push_back(numbered_goal(text, invocation.goals.size() + 1));
  if (invocation.command == Command::Sync && !invocation.goals.empty()) throw UsageError("sync takes no goal");
  invocation.options = session_options(words);
  invocation.stats = words.has("--stats");
  invocation.trace = words.has("--trace");
  read_format(words, invocation);
  read_watching(words, invocation);
  read_output(words, invocation);
  return invocation;
}

Invocation inform(std::string text) {
  Invocation invocation;
  invocation.information = std::move(text);
  return invocation;
}

}  // namespace

Invocation parse_arguments(int argc, const char* const* argv) {
  const Words words(argc, argv);
  const auto operand = [&](size_t index) { return index < words.operands().size() ? words.operands()[index] : ""; };
  if (words.has("--help")) return inform(help_text(operand(0)));
  if (words.has("--version")) return inform("dbcall " DBCALL_VERSION "\n");
  if (operand(0) == "help") return inform(help_text(operand(1)));
  return interpret(words);
}

Goal numbered_goal(const std::string& text, size_t number) {
  return {text, number == 1 ? "goal" : "goal " + std::to_string(number)};
}

}  // namespace dbcall::cli
