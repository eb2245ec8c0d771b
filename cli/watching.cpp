#include "cli/watching.hpp"

#include "cli/formats/change_printer.hpp"

namespace dbcall::cli {
namespace {

class ConsoleSink final : public ChangeSink {
 public:
  ConsoleSink(Runner& runner, Console& console) : runner_(runner), console_(console) {}

  void columns(const std::vector<std::vector<std::string>>& names) override {
    runner_.hide_progress();
    printer_ = std::make_unique<ChangePrinter>(runner_.format(), console_, names);
  }
  void row(size_t goal, Change change, std::span<const Cell> cells) override { printer_->row(goal, change, cells); }
  void synced(const Stats& /*stats*/) override {
    printer_->sync();
    runner_.print_stats();
  }
  void idle() override {
    console_.flush();
    console_.check_reader();
  }

 private:
  Runner& runner_;
  Console& console_;
  std::unique_ptr<ChangePrinter> printer_;
};

}  // namespace

void watch(const std::vector<Goal>& goals, const Invocation& invocation, Runner& runner, Console& console) {
  ConsoleSink sink(runner, console);
  try {
    runner.with_session([&](Session& session) { session.watch(goals, invocation.watching, sink); });
  } catch (const OutputLost&) {
    if (!interrupted()) throw;
  }
}

void uninstall_capture(Runner& runner, Console& console) {
  const auto removed = runner.with_session([](Session& session) { return session.uninstall_capture(); });
  for (const std::string& line : removed) console.begin_lines() += line + '\n';
  if (removed.empty()) console.report({.severity = Diagnostic::Severity::Note, .message = "nothing was installed"});
}

}  // namespace dbcall::cli
