#include "cli/shell/interpreter.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <exception>
#include <utility>

#include "cli/arguments/option_values.hpp"
#include "cli/shell/completion.hpp"

namespace dbcall::cli {
namespace {

using Action = ShellCommand::Action;

constexpr std::array<Choice<bool>, 2> kSwitch{{{"on", true}, {"off", false}}};

class Discard : public AnswerSink {
 public:
  void columns(const std::vector<std::string>& /*names*/) override {}
  void row(std::span<const Cell> /*cells*/) override {}
};

template <typename Meaning, size_t Count>
std::string name_of(Meaning meaning, const std::array<Choice<Meaning>, Count>& choices) {
  return std::string(std::ranges::find(choices, meaning, &Choice<Meaning>::meaning)->name);
}

std::string counted(size_t count, const std::string& noun) {
  return std::to_string(count) + ' ' + noun + (count == 1 ? "" : "s");
}

// Of the goal halt(N).
std::optional<Status> halt_status(std::string_view goal) {
  constexpr std::string_view kStart = "halt(";
  if (!goal.starts_with(kStart) || !goal.ends_with(')')) return std::nullopt;
  uint8_t status = 0;
  const auto [end, error] = std::from_chars(goal.data() + kStart.size(), &goal.back(), status);
  return error == std::errc() && end == &goal.back() ? std::optional(static_cast<Status>(status)) : std::nullopt;
}

std::string file_name(const std::string& argument) {
  const bool is_quoted =
      argument.size() > 2 && (argument[0] == '\'' || argument[0] == '"') && argument.back() == argument[0];
  const std::string name = is_quoted ? argument.substr(1, argument.size() - 2) : argument;
  return name.starts_with("~/") ? std::string(environment("HOME")) + name.substr(1) : name;
}

// As in a rule, case, spaces and underscores do not matter.
bool matches(const TableDescription& table, const std::string& pattern) {
  const auto bare = [](std::string name) {
    std::erase_if(name, [](char c) { return c == '\'' || c == '"' || c == '_' || c == ' '; });
    return name;
  };
  const std::string name = pattern.find(':') != std::string::npos ? table.source + ':' + table.name : table.name;
  return fnmatch(bare(pattern).c_str(), bare(name).c_str(), FNM_CASEFOLD) == 0;
}

}  // namespace

Interpreter::Interpreter(const Invocation& invocation, Console& console, ReadLine read_line, bool is_interactive)
    : invocation_(invocation),
      console_(console),
      runner_(invocation, console, std::move(read_line)),
      is_interactive_(is_interactive),
      coupling_(invocation.options.coupling) {}

void Interpreter::start() {
  for (const std::string& path : invocation_.rule_files) load([&](Session& session) { session.consult_file(path); });
  runner_.session().expect(invocation_.goals);
  after_loading();
  tell("End a goal with a full stop. Type \\help for help, or \\quit to leave.");
}

void Interpreter::carry_out(const Request& request) {
  if (request.command.empty()) {
    exit_status_ = halt_status(request.text);
    if (!exit_status_ && !request.text.empty()) run_goal(last_goal_ = request.text, &Runner::answer);
    return;
  }
  attempt([&] {
    const ShellCommand* const command = find_shell_command(request.command, true);
    if (command == nullptr) throw UsageError("there is no command \\" + request.command);
    if (command->argument.empty() && !request.text.empty() && command->action != Action::Help)
      throw UsageError('\\' + std::string(command->name) + " takes no argument");
    run_command(*command, request.text);
  });
}

bool Interpreter::attempt(const std::function<void()>& work) {
  const auto fail = [&](const Failure& failure) {
    if (interrupted()) console_.note_ctrl_c();
    console_.report_all(failure.diagnostics);
    note_status(failure.status);
    return false;
  };
  try {
    work();
    console_.begin_lines();
    console_.flush();
    return true;
  } catch (const OutputLost& lost) {
    if (lost.error_number != EINTR) throw;
    return fail({Status::Failed, {Diagnostic{.message = "cancelled"}}});
  } catch (const std::exception&) {
    return fail(current_failure("Type \\help for the commands."));
  }
}

// An error outweighs a refusal, and a mistyped command is an error like any other.
void Interpreter::note_status(Status status) {
  if (status_ != Status::Failed) status_ = status == Status::Refused ? status : Status::Failed;
}

void Interpreter::run_goal(const std::string& text, void (Runner::*work)(const Goal&)) {
  const bool has_run = attempt([&] {
    const Goal goal = numbered(text);
    if (text.starts_with(":-")) {
      throw Error({Diagnostic{.message = "a directive belongs in a rule file",
                              .hint = "Write it in one, and type \\consult FILE and then \\reload."}});
    }
    (runner_.*work)(goal);
  });
  console_.begin_lines();
  if (shows_timing_)
    console_.print_error_line("Time: " + milliseconds_text(runner_.session().last_stats().milliseconds) + " ms\n");
  runner_.print_stats(!has_run);
  console_.flush();
}

void Interpreter::run_command(const ShellCommand& command, const std::string& argument) {
  switch (command.action) {
    case Action::Help: return console_.print(shell_help());
    case Action::Schema: return show_schema(argument);
    case Action::Rules: return show_rules();
    case Action::Why: return run_goal(goal_or_last(command, argument), &Runner::why);
    case Action::Sql: return runner_.sql(numbered(goal_or_last(command, argument)));
    case Action::Explain: return runner_.explain(numbered(goal_or_last(command, argument)));
    case Action::Consult:
      if (argument.empty()) throw UsageError("\\consult needs the name of a rule file");
      load([&](Session& session) { session.consult_file(file_name(argument)); });
      return after_loading();
    case Action::Reload: load(&Session::reload); return after_loading();
    case Action::Check:
      if (check() && runner_.check_constraints()) note_status(Status::Refused);
      return tell("The rules are checked.");
    case Action::Forget: runner_.session().forget_answers(); return tell("Questions will be asked again.");
    case Action::Coupling: return set_coupling(argument);
    case Action::Format: return set_format(argument);
    case Action::Timing: return set_timing(argument);
    case Action::Quit: exit_status_ = status_so_far();
  }
}

const std::string& Interpreter::goal_or_last(const ShellCommand& command, const std::string& argument) {
  if (!argument.empty()) last_goal_ = argument;
  if (last_goal_.empty()) throw UsageError('\\' + std::string(command.name) + " needs a goal, since none has run yet");
  return last_goal_;
}

// In a script, the number tells which goal an error is in.
Goal Interpreter::numbered(const std::string& text) {
  ++goal_count_;
  return numbered_goal(text, is_interactive_ ? 1 : goal_count_);
}

void Interpreter::load(const std::function<void(Session&)>& read) {
  has_rules_ = true;
  attempt([&] { runner_.with_session(read); });
}

void Interpreter::after_loading() {
  if (interrupted()) return;
  if (is_interactive_ && attempt([&] { check(); })) {
    tell(counted(names(Name::Kind::Table).size(), "table") + ", " +
         counted(names(Name::Kind::Rule).size(), "predicate") + '.');
  }
  take_snapshot();
}

bool Interpreter::check() {
  const bool has_error = runner_.check_rules({});
  if (has_error) note_status(Status::Failed);
  return !has_error;
}

void Interpreter::show_schema(const std::string& pattern) {
  std::vector<TableDescription> tables = runner_.with_session([](Session& session) { return session.schema(); });
  if (!pattern.empty()) {
    std::erase_if(tables, [&](const TableDescription& table) { return !matches(table, pattern); });
    if (tables.empty())
      throw Error({Diagnostic{.message = "no table matches " + pattern, .hint = "Type \\schema for all the tables."}});
  }
  runner_.print_schema(tables);
}

void Interpreter::show_rules() {
  std::vector<std::string> keys;
  const auto add = [&](const std::string& label) {
    for (const Name& rule : names(Name::Kind::Rule, label))
      keys.push_back((label.empty() ? "" : label + ':') + rule.text + '/' + std::to_string(rule.arity));
  };
  add("");
  for (const Name& label : names(Name::Kind::Label)) add(label.text);
  if (keys.empty()) tell("There are no rules. Load some with \\consult FILE.");
  console_.print(in_columns(keys, console_.out().width()));
}

void Interpreter::set_coupling(const std::string& word) {
  if (!word.empty()) {
    const Coupling before = std::exchange(coupling_, choose("the coupling", word, kCouplings));
    runner_.session().set_coupling(coupling_);
    if (coupling_ != before) take_snapshot();
  }
  tell("Coupling is " + name_of(coupling_, kCouplings) + '.', word.empty());
}

void Interpreter::set_format(const std::string& word) {
  if (!word.empty()) runner_.set_format(choose("the format", word, kAnswerFormats));
  tell("Format is " + name_of(runner_.format(), kAnswerFormats) + '.', word.empty());
}

void Interpreter::set_timing(const std::string& word) {
  shows_timing_ = word.empty() ? !shows_timing_ : choose("timing", word, kSwitch);
  tell("Timing is " + name_of(shows_timing_, kSwitch) + '.');
}

// Loose coupling copies what the rules need at its first goal, which may be typed hours from now.
void Interpreter::take_snapshot() {
  if (coupling_ != Coupling::Loose || !has_rules_) return;
  Discard answers;
  attempt([&] { runner_.with_session([&](Session& session) { session.run({"fail"}, answers); }); });
}

void Interpreter::tell(const std::string& sentence, bool was_asked) {
  if (was_asked) return console_.print(sentence + '\n');
  if (is_interactive_) console_.print_error_line(sentence + '\n');
}

std::vector<Name> Interpreter::names(Name::Kind kind, const std::string& label, const std::string& table) {
  try {
    return runner_.with_session([&](Session& session) { return session.names(kind, label, table); });
  } catch (const Error&) {
    return {};
  }
}

}  // namespace dbcall::cli
