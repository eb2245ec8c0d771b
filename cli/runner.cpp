#include "cli/runner.hpp"

#include <array>
#include <charconv>
#include <utility>

#include "cli/console/text.hpp"
#include "cli/formats/schema_text.hpp"

namespace dbcall::cli {
namespace {

std::string stats_line(const Stats& stats, bool failed) {
  return "{\"statements\":" + std::to_string(stats.statements) +
         ",\"rows_fetched\":" + std::to_string(stats.rows_fetched) +
         ",\"cache_hits\":" + std::to_string(stats.cache_hits) +
         ",\"constraint_checks\":" + std::to_string(stats.constraint_checks) +
         ",\"answers\":" + std::to_string(stats.answers) + ",\"ms\":" + milliseconds_text(stats.milliseconds) +
         (failed ? ",\"error\":true}\n" : "}\n");
}

bool prints_answers(Command command) {
  return command == Command::Run || command == Command::Shell || command == Command::Watch;
}

}  // namespace

std::string milliseconds_text(double milliseconds) {
  std::array<char, 32> text{};
  std::to_chars(text.data(), &text.back(), milliseconds, std::chars_format::fixed, 3);
  return text.data();
}

Runner::Runner(const Invocation& invocation, Console& console, ReadLine read_line)
    : invocation_(invocation), console_(console), read_line_(std::move(read_line)), session_(connected_options()) {
  set_format(invocation.format);
}

void Runner::set_format(Format format) {
  format_ = format != Format::Automatic ? format : (console_.is_terminal() ? Format::Table : Format::Csv);
  console_.set_byte_order_mark(format_ == Format::Excel && prints_answers(invocation_.command));
}

Options Runner::connected_options() {
  Options options = invocation_.options;
  options.on_warning = [this](const Diagnostic& warning) { console_.report(warning); };
  options.on_output = [this](std::string_view text) { print_rule_output(text); };
  options.on_error_output = [this](std::string_view text) { console_.print_error(text); };
  const auto print_line = [this](std::string_view line) { console_.print_error_line(std::string(line) + '\n'); };
  options.on_change = print_line;
  if (invocation_.trace) options.on_trace = print_line;
  options.on_question = [this](const Question& question) { return ask(question); };
  return options;
}

std::optional<std::string> Runner::ask(const Question& question) {
  const ProgressDisplay::Phase waiting(progress_, false);
  for (const std::string& remark : question.remarks) console_.print_error_line(visible(remark) + "\n");
  return read_line_(visible(question.prompt + " [" + question.expected + "] "));
}

void Runner::print_rule_output(std::string_view text) {
  // What the other commands print is meant to be pasted or parsed.
  if (!prints_answers(invocation_.command) && invocation_.command != Command::Snapshot)
    return console_.print_error(text);
  if (printer_) printer_->catch_up();
  console_.print(text);
}

void Runner::answer(const Goal& goal) {
  printer_ = make_printer(format_, console_);
  try {
    with_session([&](Session& session) { session.run(goal, *printer_); });
  } catch (const Refused&) {
    // A decoupled rule is refused after the goal has committed, and its answers stand.
    std::exchange(printer_, nullptr)->catch_up();
    throw;
  } catch (...) {
    printer_.reset();
    throw;
  }
  std::exchange(printer_, nullptr)->finish();
  console_.flush();
}

void Runner::why(const Goal& goal) {
  const Notation notation = format_ == Format::Dot ? Notation::Dot : Notation::Text;
  with_session([&](Session& session) {
    session.why(goal, notation, [&](std::string_view lines) {
      console_.begin_lines();
      console_.print(lines);
    });
  });
  console_.flush();
}

void Runner::sql(const Goal& goal, std::string_view separator) { describe(&Session::sql, goal, separator); }

void Runner::explain(const Goal& goal, std::string_view separator) {
  describe(format_ == Format::Dot ? &Session::draw_plan : &Session::explain, goal, separator);
}

void Runner::describe(std::string (Session::*description)(const Goal&), const Goal& goal, std::string_view separator) {
  const std::string text = with_session([&](Session& session) { return (session.*description)(goal); });
  stop_if_interrupted();
  console_.begin_lines().append(separator).append(text).append(text.ends_with('\n') ? "" : "\n");
  console_.flush();
}

void Runner::print_schema(const std::vector<TableDescription>& tables) {
  stop_if_interrupted();
  if (tables.empty()) {
    console_.report({.severity = Diagnostic::Severity::Note,
                     .message = "there are no tables",
                     .hint = invocation_.options.sources.empty() ? "Name a database with --db SOURCE." : ""});
  }
  console_.begin_lines() += schema_text(tables);
  console_.flush();
}

bool Runner::check_rules(const std::vector<Goal>& goals) {
  return console_.report_all(with_session([&](Session& session) { return session.check(goals); }));
}

bool Runner::check_constraints() {
  return console_.report_all(with_session([](Session& session) { return session.violations(); }));
}

void Runner::print_stats(bool failed) {
  if (invocation_.stats) console_.print_error_line(stats_line(session_.last_stats(), failed));
}

void Runner::stop_if_interrupted() {
  if (interrupted()) throw Error({{.message = "interrupted"}});
}

}  // namespace dbcall::cli
