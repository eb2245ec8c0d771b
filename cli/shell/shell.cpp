#include "cli/shell/shell.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "cli/shell/interpreter.hpp"
#include "cli/shell/line_editor.hpp"

namespace dbcall::cli {
namespace {

bool input_is_file() {
  struct stat status = {};
  return fstat(STDIN_FILENO, &status) == 0 && S_ISREG(status.st_mode);
}

class Shell {
 public:
  Shell(const Invocation& invocation, Console& console)
      : invocation_(invocation),
        console_(console),
        input_(console, Input::Reach::Ahead),
        is_interactive_(input_.is_terminal()),
        editor_(LineEditor::open(input_, console)),
        interpreter_(
            invocation, console, [this](const std::string& prompt) { return read_answer(prompt); }, is_interactive_) {}

  Status run() {
    // Nobody is there to type the next goal of a script, so Ctrl-C ends it as it ends `run`.
    if (!input_is_file()) survive_interrupts();
    interpreter_.start();
    std::vector<Request> first;
    for (const Goal& goal : invocation_.goals) first.push_back({"", goal.text});
    if (recover()) carry_out(first);
    while (!interpreter_.exit_status() && recover() && read_and_carry_out()) continue;
    if (!resume()) throw Error({{.message = "interrupted"}});
    return interpreter_.exit_status().value_or(interpreter_.status_so_far());
  }

 private:
  // False at the end of input.
  bool read_and_carry_out() {
    const std::optional<std::string> line = read_request_line();
    if (!line) {
      const std::optional<Request> unfinished = splitter_.finish();
      remember_typed();
      if (interrupted()) return true;
      if (unfinished && !is_interactive_) carry_out({*unfinished});
      return false;
    }
    if (editor_ && !splitter_.interjects(*line)) typed_ += *line + '\n';
    const std::vector<Request> requests = splitter_.add_line(*line);
    if (splitter_.pending().empty()) {
      remember_typed();
    } else if (is_interactive_ && trimmed(*line).empty() && input_.buffered().empty()) {
      console_.print_error_line(splitter_.is_in_quote() ? "A quote or a comment is still open. Ctrl-C drops the goal.\n"
                                                        : "End the goal with a full stop, or drop it with Ctrl-C.\n");
    }
    carry_out(requests);
    return true;
  }

  void carry_out(const std::vector<Request>& requests) {
    for (const Request& request : requests) {
      interpreter_.carry_out(request);
      if (interpreter_.exit_status() || (interrupted() && (is_interactive_ || !resume()))) return;
    }
  }

  // At a terminal, Ctrl-C also drops what was typed or pasted ahead. False if a signal has asked the shell to end.
  bool recover() {
    if (interrupted() && is_interactive_) {
      input_.take(input_.buffered().size());
      splitter_.finish();
      remember_typed();
    }
    return resume();
  }

  std::optional<std::string> read_request_line() {
    if (!is_interactive_) return input_.read_line("");
    const std::string prompt = splitter_.pending().empty() ? "?- " : "|  ";
    if (!editor_) return input_.read_line(prompt);
    return editor_->read_line(prompt, [this](std::string_view line) {
      return complete(std::string(splitter_.pending()).append(line),
                      [this](Name::Kind kind, const std::string& label, const std::string& table) {
                        return interpreter_.names(kind, label, table);
                      });
    });
  }

  std::optional<std::string> read_answer(const std::string& prompt) {
    return editor_ ? editor_->read_line(prompt, {}) : input_.read_line(prompt);
  }

  void remember_typed() {
    if (editor_) editor_->remember(on_one_line(std::exchange(typed_, {})));
  }

  bool is_defined(std::string_view word) {
    return std::ranges::any_of(interpreter_.names(Name::Kind::Rule),
                               [&](const Name& rule) { return rule.arity == 0 && rule.text == word; });
  }

  const Invocation& invocation_;
  Console& console_;
  Input input_;
  bool is_interactive_;
  std::unique_ptr<LineEditor> editor_;
  Interpreter interpreter_;
  Splitter splitter_{[this](std::string_view word) { return is_defined(word); }};
  std::string typed_;  // the lines of the history's next entry
};

}  // namespace

Status run_shell(const Invocation& invocation, Console& console) { return Shell(invocation, console).run(); }

}  // namespace dbcall::cli
