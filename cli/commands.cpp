#include "cli/commands.hpp"

#include <array>
#include <charconv>
#include <memory>

#include "cli/formats/printer.hpp"
#include "cli/interruption.hpp"
#include "cli/questions.hpp"
#include "cli/schema_text.hpp"

namespace dbcall::cli {
namespace {

std::unique_ptr<Printer> make_printer(Format format, Console& console) {
  switch (format) {
    case Format::Table: return table_printer(console);
    case Format::Csv: return csv_printer(console);
    case Format::Jsonl: return jsonl_printer(console);
    case Format::Prolog: return prolog_printer(console);
    default: return console.is_terminal() ? table_printer(console) : csv_printer(console);
  }
}

std::string stats_line(const Stats& stats) {
  std::array<char, 32> ms{};
  std::to_chars(ms.data(), &ms.back(), stats.milliseconds, std::chars_format::fixed, 3);
  return "{\"statements\":" + std::to_string(stats.statements) +
         ",\"rows_fetched\":" + std::to_string(stats.rows_fetched) +
         ",\"cache_hits\":" + std::to_string(stats.cache_hits) +
         ",\"constraint_checks\":" + std::to_string(stats.constraint_checks) +
         ",\"answers\":" + std::to_string(stats.answers) + ",\"ms\":" + ms.data() + "}\n";
}

// A signal may come while no goal is running, or too late to stop one.
void stop_if_interrupted() {
  if (interrupted()) throw Error({{.message = "interrupted"}});
}

// One command, on one session.
class Execution {
 public:
  Execution(const Invocation& invocation, Console& console)
      : invocation_(invocation), console_(console), session_(connected_options()), cancel_on_signal_(session_) {}

  Status execute() {
    if (invocation_.command == Command::Check) return check();
    for (const std::string& path : invocation_.rule_files) {
      session_.consult_file(path);
      stop_if_interrupted();
    }
    switch (invocation_.command) {
      case Command::Sql: describe(&Session::sql); break;
      case Command::Explain:
        describe(invocation_.format == Format::Dot ? &Session::draw_plan : &Session::explain);
        break;
      case Command::Why: why(); break;
      case Command::Schema: schema(); break;
      case Command::Snapshot: session_.snapshot(invocation_.snapshot_path, goals()); break;
      default: run();
    }
    return Status::Ran;
  }

 private:
  Options connected_options() {
    Options options = invocation_.options;
    options.on_warning = [this](const Diagnostic& warning) { console_.report(warning); };
    options.on_output = [this](std::string_view text) {
      // What the other commands print is meant to be pasted or parsed.
      if (invocation_.command != Command::Run && invocation_.command != Command::Snapshot)
        return console_.print_error(text);
      if (printer_) printer_->catch_up();
      console_.print(text);
    };
    options.on_error_output = [this](std::string_view text) { console_.print_error(text); };
    options.on_question = [this](const Question& question) {
      return put_question(question, console_,
                          [this](const std::string& prompt) { return read_plain_line(console_, prompt); });
    };
    return options;
  }

  std::vector<Goal> goals() const { return invocation_.goals.empty() ? session_.file_goals() : invocation_.goals; }

  std::vector<Goal> required_goals() const {
    std::vector<Goal> found = goals();
    if (found.empty()) throw UsageError("no goal: give one with -q GOAL, or as a `?- Goal.` line in a rule file");
    return found;
  }

  void run() {
    const std::vector<Goal> all = required_goals();
    session_.expect(all);
    for (const Goal& goal : all) {
      stop_if_interrupted();
      printer_ = make_printer(invocation_.format, console_);
      const Stats stats = session_.run(goal, *printer_);
      printer_->finish();
      console_.flush();
      if (invocation_.stats) console_.print_error_line(stats_line(stats));
    }
    stop_if_interrupted();
  }

  void why() {
    const std::vector<Goal> all = required_goals();
    session_.expect(all);
    const Notation notation = invocation_.format == Format::Dot ? Notation::Dot : Notation::Text;
    for (const Goal& goal : all) {
      const Stats stats = session_.why(goal, notation, [&](std::string_view lines) { console_.print(lines); });
      console_.flush();
      if (invocation_.stats) console_.print_error_line(stats_line(stats));
    }
  }

  void describe(std::string (Session::*description)(const Goal&)) {
    std::string_view separator;
    for (const Goal& goal : required_goals()) {
      const std::string text = (session_.*description)(goal);
      stop_if_interrupted();
      console_.begin_lines().append(separator).append(text).append(text.ends_with('\n') ? "" : "\n");
      console_.flush();
      separator = "\n";
    }
  }

  void schema() {
    const std::vector<TableDescription> tables = session_.schema();
    stop_if_interrupted();
    if (tables.empty()) {
      console_.report({.severity = Diagnostic::Severity::Note,
                       .message = "there are no tables",
                       .hint = invocation_.options.sources.empty() ? "Name a database with --db SOURCE." : ""});
    }
    console_.begin_lines() += schema_text(tables);
  }

  Status check() {
    Status status = Status::Ran;
    const auto report = [&](const std::vector<Diagnostic>& diagnostics) {
      for (const Diagnostic& diagnostic : diagnostics) {
        console_.report(diagnostic);
        if (diagnostic.severity == Diagnostic::Severity::Error) status = Status::Failed;
      }
    };
    for (const std::string& path : invocation_.rule_files) {
      try {
        session_.consult_file(path);
      } catch (const Error& error) {
        report(error.diagnostics());
      }
      stop_if_interrupted();
    }
    std::vector<Goal> all = session_.file_goals();
    all.insert(all.end(), invocation_.goals.begin(), invocation_.goals.end());
    report(session_.check(all));
    stop_if_interrupted();
    return status;
  }

  const Invocation& invocation_;
  Console& console_;
  std::unique_ptr<Printer> printer_;
  Session session_;
  CancelOnSignal cancel_on_signal_;
};

}  // namespace

Status execute(const Invocation& invocation, Console& console) {
  if (invocation.command != Command::Inform) return Execution(invocation, console).execute();
  console.print(invocation.information);
  return Status::Ran;
}

}  // namespace dbcall::cli
