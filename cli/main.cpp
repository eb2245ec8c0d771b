#include <cerrno>
#include <exception>
#include <system_error>

#include "cli/commands.hpp"
#include "cli/console/interruption.hpp"

namespace dbcall::cli {
namespace {

Status execute_and_report(int argc, const char* const* argv, Console& console) {
  try {
    return execute(parse_arguments(argc, argv), console);
  } catch (const std::exception&) {
    const Failure failure = current_failure("See dbcall --help.");
    console.report_all(failure.diagnostics);
    return failure.status;
  }
}

Status run_program(int argc, const char* const* argv) {
  Console console;
  handle_signals();
  try {
    const Status status = execute_and_report(argc, argv, console);
    console.flush();
    return status;
  } catch (const OutputLost& lost) {
    if (interrupted()) {
      console.report({.message = "interrupted"});
      return Status::Failed;
    }
    // The reader, such as `head`, has all that it wants.
    if (lost.error_number == EPIPE) return Status::Ran;
    console.report({.message = "cannot write the output: " + std::generic_category().message(lost.error_number)});
    return Status::Failed;
  }
}

}  // namespace
}  // namespace dbcall::cli

int main(int argc, char** argv) { return static_cast<int>(dbcall::cli::run_program(argc, argv)); }
