#include "cli/invocation.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <array>
#include <filesystem>
#include <optional>

#include "cli/option_values.hpp"
#include "cli/questions.hpp"

namespace dbcall::cli {
namespace {

constexpr std::array<Choice<Command>, 10> kCommands{{{"run", Command::Run},
                                                     {"sql", Command::Sql},
                                                     {"explain", Command::Explain},
                                                     {"schema", Command::Schema},
                                                     {"check", Command::Check},
                                                     {"snapshot", Command::Snapshot},
                                                     {"shell", Command::Shell},
                                                     {"why", Command::Why},
                                                     {"sync", Command::Sync},
                                                     {"watch", Command::Watch}}};
constexpr std::array<Choice<Capture>, 3> kCaptures{
    {{"poll", Capture::Poll}, {"trigger", Capture::Trigger}, {"log", Capture::Log}}};
constexpr std::array<Choice<Place>, 3> kPlaces{
    {{"auto", Place::Auto}, {"local", Place::Local}, {"database", Place::Database}}};

constexpr std::string_view kCommandsHelp = R"(
Commands:
  run       Answer each goal in order, in one session.
              dbcall run shop.pl --db shop.db -q 'spend(C, Total), Total > 45'
  sql       Print the SQL for a goal, ready to paste. Reads no rows.
              dbcall sql shop.pl --db postgresql:///shop -q 'spend(C, Total)'
  explain   Print each stage from a goal to its SQL; with no goal, how the constraints are checked.
              dbcall explain shop.pl --db shop.db -q 'spend(7, Total)'
  schema    List the tables as the predicates that a rule would write.
              dbcall schema --db shop.db --db crm=postgresql:///crm
  check     Report every error and warning in the rules.
              dbcall check shop.pl --db shop.db
  snapshot  Write what the rules need as an SQLite file that serves as --db.
              dbcall snapshot shop.pl --db postgresql:///shop -o copy.db
  shell     Type goals and see their answers; also dbcall with no command. There, \help lists what it can do.
              dbcall shell shop.pl --db shop.db
  why       Print a proof of each answer or, where there is none, why not.
              dbcall why shop.pl --db shop.db -q 'unsold(scales)'
  sync      Bring the materialized tables up to date, once.
              dbcall sync reports.pl --db shop.db --db reports.db --write
  watch     Follow the sources: print how the answers change, run active rules, and keep materialized tables.
              dbcall watch shop.pl --db shop.db -q 'unsold(Product)' --format jsonl

Exit status: 0 it ran, with or without answers; 1 an error in rules, goal or source; 2 wrong usage;
3 a constraint is violated, or a transaction was refused.
)";

// The command line as it was typed.
struct Words {
  std::string command;
  std::vector<std::string> rule_files;
  std::vector<std::string> sources;
  std::vector<std::string> goals;
  std::vector<std::string> disabled_passes;
  std::vector<std::string> answers;
  std::optional<std::string> coupling;
  std::optional<std::string> format;
  std::optional<std::string> place;
  std::optional<std::string> timeout;
  std::optional<std::string> max_memory;
  std::optional<std::string> threads;
  std::optional<std::string> output;
  std::optional<std::string> max_firings;
  std::optional<std::string> capture;
  std::optional<std::string> interval;
  std::optional<std::string> name;
  bool uninstall = false;
  bool write = false;
  bool dry_run = false;
  bool trace = false;
  bool stats = false;
  bool version = false;
};

void declare(CLI::App& app, Words& words) {
  // Each use takes one value, so that a rule file may follow.
  const auto repeatable = [&](const char* name, const char* value, std::vector<std::string>& into, const char* help) {
    const auto keep = [&into](const CLI::results_t& values) {
      into = values;
      return true;
    };
    app.add_option(name, keep, help)->type_name(value)->take_all();
  };
  const auto single = [&](const char* name, const char* value, std::optional<std::string>& into, const char* help) {
    const auto keep = [&into](const CLI::results_t& values) {
      into = values.back();
      return true;
    };
    app.add_option(name, keep, help)->type_name(value)->take_last();
  };
  app.add_option("COMMAND", words.command, "One of the commands below. Default: shell")->type_name("");
  app.add_option("RULES", words.rule_files, "Prolog files, loaded in order")->type_name("");
  app.add_flag("--version", words.version, "Print the version and exit");
  repeatable("--db", "[NAME=]SOURCE", words.sources,
             "An SQLite file, a postgresql:// URI, a CSV or TSV file,\nor a folder of them; repeatable");
  repeatable("-q,--query", "GOAL", words.goals, "A goal; repeatable. Default: the `?- Goal.` lines of the rules");
  repeatable("--answer", "KEY=VALUE", words.answers, "Answer a question of ask/4 ahead of time; repeatable");
  app.add_flag("--write", words.write, "Let goals update the sources, which are otherwise read-only");
  app.add_flag("--dry-run", words.dry_run,
               "Make and check each transaction, print its net changes on stderr,\nand roll it back");
  single("--max-firings", "N", words.max_firings,
         "Refuse a transaction in which rules fire more often (default: 1000000)");
  app.add_flag("--trace", words.trace, "Print each firing of a rule, with its cause, on stderr");
  single("--coupling", "MODE", words.coupling,
         "tight: SQL on demand (default); loose: one snapshot at the start;\n"
         "naive: one statement for each call of a table");
  single("--format", "FORMAT", words.format,
         "table, csv, jsonl, prolog or excel; for why and explain, dot.\n"
         "Default: table on a terminal, else csv");
  app.add_flag("--stats", words.stats, "After each goal, print one JSON line of counts on stderr");
  single("--timeout", "SECONDS", words.timeout, "Stop a goal that runs longer, with an error");
  single("--max-memory", "SIZE", words.max_memory, "Stop a goal that needs more, such as 512M or 1.5GiB");
  single("--threads", "N", words.threads, "Use at most N threads for recursion (default: one for each core)");
  single("--place", "PLACE", words.place, "auto (default), local or database: where recursion runs");
  repeatable("--no-pass", "NAME", words.disabled_passes, "Switch off an optimiser pass, or `all`; repeatable");
  single("-o,--output", "FILE", words.output, "The file that snapshot writes");
  single("--capture", "KIND", words.capture,
         "How watch finds changes. poll: compares states (default); with --write,\n"
         "trigger: a change log; log: PostgreSQL's logical decoding");
  single("--interval", "SECONDS", words.interval, "How often watch polls (default: 1)");
  single("--name", "NAME", words.name, "The watch's place in the change log (default: made from the command)");
  app.add_flag("--uninstall", words.uninstall, "Have watch remove its change logs from the sources, and end");
}

std::string help(const CLI::App& app) {
  constexpr size_t kNameWidth = 26;
  std::string text = app.help();
  text.erase(text.find_last_not_of('\n') + 1);
  text += "\n\nPasses:\n";
  for (const Session::Pass& pass : Session::passes()) {
    const size_t padding = pass.name.size() < kNameWidth ? kNameWidth - pass.name.size() : 0;
    text += "  " + pass.name + std::string(padding + 2, ' ') + pass.summary + '\n';
  }
  return text.append(kCommandsHelp);
}

Options session_options(const Words& words) {
  Options options;
  options.sources = parse_sources(words.sources);
  options.disabled_passes = parse_passes(words.disabled_passes);
  options.answers = parse_answers(words.answers);
  if (words.coupling) options.coupling = choose("--coupling", *words.coupling, kCouplings);
  if (words.timeout) options.timeout_seconds = parse_seconds("--timeout", *words.timeout);
  if (words.max_memory) options.max_memory = parse_size("--max-memory", *words.max_memory);
  if (words.threads) options.threads = parse_count("--threads", *words.threads);
  if (words.place) options.place = choose("--place", *words.place, kPlaces);
  if (words.write || words.dry_run) options.access = words.dry_run ? Access::DryRun : Access::Write;
  if (words.max_firings) options.max_firings = parse_count("--max-firings", *words.max_firings);
  return options;
}

// In `dbcall shop.pl`, the first word is no mistyped command.
bool is_rule_file(const std::string& word) {
  std::error_code ignored;
  return std::ranges::count(kCommands, word, &Choice<Command>::name) == 0 &&
         (word.ends_with(".pl") || std::filesystem::is_regular_file(word, ignored));
}

Format choose_format(const std::string& word, Command command) {
  if (word != "dot") return choose("--format", word, kAnswerFormats);
  if (command != Command::Why && command != Command::Explain)
    throw UsageError("only why and explain take --format dot");
  return Format::Dot;
}

void interpret_watching(const Words& words, Invocation& invocation) {
  if (invocation.command == Command::Sync && !words.goals.empty()) throw UsageError("sync takes no goal");
  if (invocation.command != Command::Watch && (words.capture || words.interval || words.name || words.uninstall))
    throw UsageError("only watch takes --capture, --interval, --name and --uninstall");
  WatchOptions& options = invocation.watching;
  if (words.capture) options.capture = choose("--capture", *words.capture, kCaptures);
  if (words.interval) options.interval_seconds = parse_seconds("--interval", *words.interval);
  if (options.interval_seconds <= 0) throw UsageError("--interval must be more than 0 seconds");
  options.name = words.name.value_or("");
  invocation.uninstalls = words.uninstall;
  if (words.uninstall && words.dry_run) throw UsageError("--uninstall has no --dry-run");
}

Invocation interpret(const Words& words) {
  Invocation invocation;
  invocation.command = Command::Shell;
  invocation.rule_files = words.rule_files;
  if (is_rule_file(words.command)) {
    invocation.rule_files.insert(invocation.rule_files.begin(), words.command);
  } else if (!words.command.empty()) {
    invocation.command = choose("the command", words.command, kCommands);
  }
  for (const std::string& text : words.goals) {
    const size_t number = invocation.goals.size() + 1;
    invocation.goals.push_back({text, number == 1 ? "goal" : "goal " + std::to_string(number)});
  }
  invocation.options = session_options(words);
  if (words.format) invocation.format = choose_format(*words.format, invocation.command);
  invocation.stats = words.stats;
  invocation.trace = words.trace;
  interpret_watching(words, invocation);
  invocation.snapshot_path = words.output.value_or("");
  if (invocation.command == Command::Snapshot) {
    if (invocation.snapshot_path.empty()) throw UsageError("snapshot needs -o FILE, the file to write");
  } else if (words.output) {
    throw UsageError("only snapshot takes -o; redirect the output with > FILE");
  }
  return invocation;
}

Invocation inform(std::string text) {
  Invocation invocation;
  invocation.information = std::move(text);
  return invocation;
}

}  // namespace

Invocation parse_arguments(int argc, const char* const* argv) {
  CLI::App app("Answers Prolog goals over SQLite, PostgreSQL and CSV files, with few SQL statements.", "dbcall");
  Words words;
  declare(app, words);
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    return inform(help(app));
  } catch (const CLI::ExtrasError&) {
    const std::vector<std::string> extras = app.remaining();
    throw UsageError("unknown option " + extras.at(0).substr(0, extras.at(0).find('=')));
  } catch (const CLI::ParseError& error) {
    throw UsageError(error.what());
  }
  if (words.version) return inform("dbcall " DBCALL_VERSION "\n");
  if (words.command == "help") return inform(help(app));
  return interpret(words);
}

}  // namespace dbcall::cli
