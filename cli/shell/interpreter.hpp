#pragma once

#include <functional>
#include <optional>
#include <string>

#include "cli/runner.hpp"
#include "cli/shell/splitter.hpp"

namespace dbcall::cli {

// Carries out the shell's goals and commands. An error is reported, and ends only the request that met it.
class Interpreter {
 public:
  // An interactive one confirms its commands, and checks the rules after each load.
  Interpreter(const Invocation& invocation, Console& console, ReadLine read_line, bool is_interactive);

  // Loads the rule files of the command line.
  void start();
  void carry_out(const Request& request);

  // As Session::names, but with none in place of an error.
  std::vector<Name> names(Name::Kind kind, const std::string& label = {}, const std::string& table = {});
  // Once the user has asked to leave.
  std::optional<Status> exit_status() const { return exit_status_; }
  Status status_so_far() const { return is_interactive_ ? Status::Ran : status_; }

 private:
  bool attempt(const std::function<void()>& work);
  void note_status(Status status);
  void run_goal(const std::string& text, void (Runner::*work)(const Goal&));
  void run_command(const ShellCommand& command, const std::string& argument);
  const std::string& goal_or_last(const ShellCommand& command, const std::string& argument);
  Goal numbered(const std::string& text);

  void load(const std::function<void(Session&)>& read);
  void after_loading();
  // Whether the rules have no error.
  bool check();
  void show_schema(const std::string& pattern);
  void show_rules();
  void set_coupling(const std::string& word);
  void set_format(const std::string& word);
  void set_timing(const std::string& word);
  void take_snapshot();
  void tell(const std::string& sentence, bool was_asked = false);

  const Invocation& invocation_;
  Console& console_;
  Runner runner_;
  bool is_interactive_;
  Coupling coupling_;
  bool shows_timing_ = false;
  bool has_rules_ = false;
  std::string last_goal_;
  size_t goal_count_ = 0;
  Status status_ = Status::Ran;
  std::optional<Status> exit_status_;
};

}  // namespace dbcall::cli
