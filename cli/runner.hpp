#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "cli/arguments/invocation.hpp"
#include "cli/console/input.hpp"
#include "cli/console/interruption.hpp"
#include "cli/console/progress_display.hpp"
#include "cli/formats/printer.hpp"

namespace dbcall::cli {

// A session that is connected to the console: what the commands and the shell have in common.
class Runner {
 public:
  Runner(const Invocation& invocation, Console& console, ReadLine read_line);

  Session& session() { return session_; }
  // Never Automatic.
  Format format() const { return format_; }
  void set_format(Format format);

  // Gives the session to `work`, with progress on show. A signal cancels it.
  template <typename Work>
  auto with_session(Work work) {
    const ProgressDisplay::Phase working(progress_, true);
    const CancelOnSignal cancellable(session_);
    stop_if_interrupted();
    return work(session_);
  }

  // For work that goes on without end.
  void hide_progress() { progress_.hide(); }

  // Each of these prints its result, and flushes.
  void answer(const Goal& goal);
  void why(const Goal& goal);
  void sql(const Goal& goal, std::string_view separator = "");
  void explain(const Goal& goal, std::string_view separator = "");
  void print_schema(const std::vector<TableDescription>& tables);
  // These two report what they find, and return whether any of it is an error.
  bool check_rules(const std::vector<Goal>& goals);
  bool check_constraints();
  // Of the latest answer() or why(), if --stats asks for them.
  void print_stats(bool failed = false);

  // A signal may come while no goal is running, or too late to stop one.
  static void stop_if_interrupted();

 private:
  Options connected_options();
  void describe(std::string (Session::*description)(const Goal&), const Goal& goal, std::string_view separator);
  std::optional<std::string> ask(const Question& question);
  void print_rule_output(std::string_view text);

  const Invocation& invocation_;
  Console& console_;
  ReadLine read_line_;
  Format format_ = Format::Automatic;
  std::unique_ptr<Printer> printer_;  // while a goal is being answered
  Session session_;
  ProgressDisplay progress_{session_, console_};
};

std::string milliseconds_text(double milliseconds);

}  // namespace dbcall::cli
