#include "cli/arguments/usage.hpp"

namespace dbcall::cli {
namespace {

using Offers = OptionUsage::Offers;

constexpr CommandUsage kCommandUsages[] = {
    {"run", Command::Run, "Answer each goal in order, in one session",
     "It stops at the first goal that ends in an error.",
     "dbcall run shop.pl --db shop.db -q 'spend(C, Total), Total > 45'"},
    {"shell", Command::Shell, "Type goals and see their answers; the default command",
     "There, \\help lists what it can do. From a pipe it prints no prompts, and flushes after each goal.",
     "dbcall shell shop.pl --db shop.db"},
    {"why", Command::Why, "Print a proof of each answer or, where there is none, why not",
     "A proof goes down to the rows. With --format dot it is drawn for Graphviz.",
     "dbcall why shop.pl --db shop.db -q 'unsold(scales)'"},
    {"sql", Command::Sql, "Print the SQL for a goal, ready to paste",
     "Constants are in place, for sqlite3 or psql. It reads no rows.",
     "dbcall sql shop.pl --db shop.db -q 'spend(C, Total)'"},
    {"explain", Command::Explain, "Print each stage from a goal to its SQL",
     "It shows the dbcalls, what each pass changed, and what runs where. With no goal, it shows how the constraints "
     "are checked.",
     "dbcall explain shop.pl --db shop.db -q 'bought(Name, kettle)'"},
    {"schema", Command::Schema, "List the tables as the predicates that a rule would write",
     "Each column comes with its type and its keys.", "dbcall schema --db shop.db --db crm=\"$DATABASE_URL\""},
    {"check", Command::Check, "Report errors and warnings in the rules, then violated constraints",
     "It prints nothing if there are none.", "dbcall check shop.pl --db shop.db"},
    {"snapshot", Command::Snapshot, "Write what the rules need as an SQLite file that serves as --db",
     "The file is written whole or not at all, and replaces only an SQLite database or an empty file.",
     "dbcall snapshot shop.pl --db \"$DATABASE_URL\" -o copy.db"},
    {"sync", Command::Sync, "Bring the materialized tables up to date, once",
     "It needs --write, or --dry-run to print what it would change.",
     "echo ':- materialize(spend/2, db:spend).' > kept.pl\n"
     "dbcall sync shop.pl kept.pl --db shop.db --write"},
    {"watch", Command::Watch, "Follow the sources, and print how the answers change",
     "It also runs active rules, reports new violations, and with --write keeps the materialized tables current. "
     "Ctrl-C ends it.",
     "dbcall watch shop.pl --db shop.db -q 'unsold(Product)' --format jsonl"},
};

constexpr CommandSet kPlanning = CommandSet::all_but({Command::Schema});
constexpr CommandSet kRunning{Command::Run, Command::Shell, Command::Why, Command::Sync, Command::Watch};
constexpr CommandSet kWatching{Command::Watch};

constexpr OptionUsage kOptionUsages[] = {
    {.name = "--db",
     .value = "[NAME=]SOURCE",
     .offers = Offers::Files,
     .repeats = true,
     .summary = "An SQLite file, a postgresql:// URI, a CSV or TSV file, or a folder of them"},
    {.name = "--query",
     .short_name = "-q",
     .value = "GOAL",
     .repeats = true,
     .commands = CommandSet::all_but({Command::Schema, Command::Sync}),
     .summary = "A goal",
     .details = "Default, except in the shell: the `?- Goal.` lines of the rules."},
    {.name = "--format",
     .value = "FORMAT",
     .offers = Offers::Formats,
     .commands = {Command::Run, Command::Shell, Command::Why, Command::Explain, Command::Watch},
     .summary = "How to print",
     .details = "One of table, csv, jsonl, prolog or excel; for why and explain, dot. Default: table on a terminal, "
                "else csv."},
    {.name = "--answer",
     .value = "KEY=VALUE",
     .repeats = true,
     .commands = kRunning,
     .summary = "Answer a question of ask/4 ahead of time"},
    {.name = "--write", .commands = kRunning, .summary = "Let goals update the sources, which are otherwise read-only"},
    {.name = "--dry-run",
     .commands = kRunning,
     .summary = "Make and check each transaction, print its net changes on stderr, and roll it back"},
    {.name = "--trace", .commands = kRunning, .summary = "Print each firing of a rule, with its cause, on stderr"},
    {.name = "--stats", .commands = kRunning, .summary = "After each goal, print one JSON line of counts on stderr"},
    {.name = "--timeout", .value = "SECONDS", .summary = "Stop a goal that runs longer, with an error"},
    {.name = "--max-memory",
     .value = "SIZE",
     .summary = "Stop a goal that needs more, such as 512M or 1.5GiB",
     .details = "Default: most of the machine's memory."},
    {.name = "--max-firings",
     .value = "N",
     .commands = kRunning,
     .summary = "Refuse a transaction in which rules fire more often",
     .details = "Default: 1000000."},
    {.name = "--threads",
     .value = "N",
     .commands = kPlanning,
     .summary = "Use at most N threads for recursion",
     .details = "Default: one for each core."},
    {.name = "--coupling",
     .value = "MODE",
     .offers = Offers::Couplings,
     .commands = kPlanning,
     .summary = "When rows are read",
     .details = "With tight (default), on demand; with loose, in one snapshot at the start; with naive, in one "
                "statement for each call of a table."},
    {.name = "--place",
     .value = "PLACE",
     .offers = Offers::Places,
     .commands = kPlanning,
     .summary = "Where recursion runs",
     .details = "One of auto (default), local or database."},
    {.name = "--no-pass",
     .value = "NAME",
     .offers = Offers::Passes,
     .repeats = true,
     .commands = kPlanning,
     .summary = "Switch off an optimiser pass, or all",
     .details = "The answers stay the same."},
    {.name = "--output",
     .short_name = "-o",
     .value = "FILE",
     .offers = Offers::Files,
     .commands = {Command::Snapshot},
     .summary = "The file that snapshot writes"},
    {.name = "--capture",
     .value = "KIND",
     .offers = Offers::Captures,
     .commands = kWatching,
     .summary = "How watch finds changes",
     .details = "With poll (default) it compares states; trigger installs a change log, and log reads PostgreSQL's "
                "logical decoding. Those two need --write."},
    {.name = "--interval",
     .value = "SECONDS",
     .commands = kWatching,
     .summary = "How often watch polls",
     .details = "Default: 1."},
    {.name = "--name",
     .value = "NAME",
     .commands = kWatching,
     .summary = "The watch's place in the change log",
     .details = "Default: made from the command line."},
    {.name = "--uninstall",
     .commands = kWatching,
     .summary = "Have watch remove its change logs from the sources, and end"},
    {.name = "--help", .short_name = "-h", .summary = "Print the help, of one command if it is named"},
    {.name = "--version", .summary = "Print the version"},
};

constexpr StatusUsage kStatusUsages[] = {
    {Status::Ran, "It ran, with or without answers."},
    {Status::Failed, "An error in the rules, a goal or a source."},
    {Status::WrongUsage, "Wrong usage."},
    {Status::Refused, "A constraint is violated, or a transaction was refused."},
};

std::vector<std::string> and_also(std::vector<std::string> words, std::string_view last) {
  words.emplace_back(last);
  return words;
}

}  // namespace

std::span<const CommandUsage> command_usages() { return kCommandUsages; }
std::span<const OptionUsage> option_usages() { return kOptionUsages; }
std::span<const StatusUsage> status_usages() { return kStatusUsages; }

std::vector<std::string> OptionUsage::choices() const {
  switch (offers) {
    case Offers::Couplings: return names_of(kCouplings);
    case Offers::Formats: return and_also(names_of(kAnswerFormats), kDotFormat);
    case Offers::Places: return names_of(kPlaces);
    case Offers::Passes: return and_also(names_of(Session::passes()), kAllPasses);
    case Offers::Captures: return names_of(kCaptures);
    default: return {};
  }
}

std::vector<std::string_view> OptionUsage::command_names() const {
  std::vector<std::string_view> names;
  for (const CommandUsage& command : kCommandUsages) {
    if (commands.has(command.meaning)) names.push_back(command.name);
  }
  if (names.size() == command_usages().size()) names.clear();
  return names;
}

std::string OptionUsage::description() const {
  std::string text(summary);
  if (repeats) text += "; repeatable";
  return text.append(details.empty() ? "." : ". ").append(details);
}

}  // namespace dbcall::cli
