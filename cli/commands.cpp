#include "cli/commands.hpp"

#include <utility>

#include "cli/runner.hpp"
#include "cli/shell/shell.hpp"
#include "cli/watching.hpp"

namespace dbcall::cli {
namespace {

// One command, on one session.
class Execution {
 public:
  Execution(const Invocation& invocation, Console& console)
      : invocation_(invocation),
        console_(console),
        input_(console, Input::Reach::Exact),
        runner_(invocation, console, [this](const std::string& prompt) { return input_.read_line(prompt); }) {}

  Status execute() {
    if (invocation_.command == Command::Check) return check();
    for (const std::string& path : invocation_.rule_files) consult(path);
    switch (invocation_.command) {
      case Command::Sql: describe(&Runner::sql); break;
      case Command::Explain: explain(); break;
      case Command::Why: answer(&Runner::why); break;
      case Command::Schema:
        runner_.print_schema(runner_.with_session([](Session& session) { return session.schema(); }));
        break;
      case Command::Snapshot:
        runner_.with_session([&](Session& session) { session.snapshot(invocation_.snapshot_path, goals()); });
        break;
      case Command::Sync:
        runner_.with_session([](Session& session) { session.sync(); });
        runner_.print_stats();
        break;
      case Command::Watch:
        invocation_.uninstalls ? uninstall_capture(runner_, console_) : watch(goals(), invocation_, runner_, console_);
        break;
      default: answer(&Runner::answer);
    }
    return Status::Ran;
  }

 private:
  void consult(const std::string& path) {
    runner_.with_session([&](Session& session) { session.consult_file(path); });
    Runner::stop_if_interrupted();
  }

  std::vector<Goal> goals() { return invocation_.goals.empty() ? runner_.session().file_goals() : invocation_.goals; }

  std::vector<Goal> required_goals() {
    std::vector<Goal> found = goals();
    if (found.empty()) throw UsageError("no goal: give one with -q GOAL, or as a `?- Goal.` line in a rule file");
    return found;
  }

  void answer(void (Runner::*work)(const Goal&)) {
    const std::vector<Goal> all = required_goals();
    runner_.session().expect(all);
    for (const Goal& goal : all) {
      try {
        (runner_.*work)(goal);
      } catch (const Refused&) {
        runner_.print_stats(true);  // what the checks cost is worth knowing either way
        throw;
      }
      runner_.print_stats();
    }
    Runner::stop_if_interrupted();
  }

  void describe(void (Runner::*description)(const Goal&, std::string_view)) {
    std::string_view separator;
    for (const Goal& goal : required_goals()) (runner_.*description)(goal, std::exchange(separator, "\n"));
  }

  // With no goal, it explains the constraints.
  void explain() {
    const auto has_constraints = [](Session& session) { return !session.explain({}).empty(); };
    if (!goals().empty() || invocation_.format == Format::Dot || !runner_.with_session(has_constraints))
      return describe(&Runner::explain);
    runner_.explain({});
  }

  Status check() {
    bool has_error = false;
    for (const std::string& path : invocation_.rule_files) {
      try {
        consult(path);
      } catch (const Error& error) {
        if (interrupted()) throw;
        has_error |= console_.report_all(error.diagnostics());
      }
    }
    std::vector<Goal> all = runner_.session().file_goals();
    all.insert(all.end(), invocation_.goals.begin(), invocation_.goals.end());
    has_error |= runner_.check_rules(all);
    Runner::stop_if_interrupted();
    if (has_error) return Status::Failed;
    return runner_.check_constraints() ? Status::Refused : Status::Ran;
  }

  const Invocation& invocation_;
  Console& console_;
  Input input_;
  Runner runner_;
};

}  // namespace

Status execute(const Invocation& invocation, Console& console) {
  if (invocation.command == Command::Shell) return run_shell(invocation, console);
  if (invocation.command != Command::Inform) return Execution(invocation, console).execute();
  console.print(invocation.information);
  return Status::Ran;
}

}  // namespace dbcall::cli
