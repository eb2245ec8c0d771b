#include <cerrno>
#include <new>
#include <system_error>

#include "cli/commands.hpp"
#include "cli/interruption.hpp"

namespace dbcall::cli {
namespace {

Status execute_and_report(int argc, const char* const* argv, Console& console) {
  try {
    return execute(parse_arguments(argc, argv), console);
  } catch (const UsageError& error) {
    console.report({.message = error.what(), .hint = "See dbcall --help."});
    return Status::WrongUsage;
  } catch (const Refused& refusal) {
    console.report(refusal);
    return Status::Refused;
  } catch (const Error& error) {
    console.report(error);
  } catch (const std::bad_alloc&) {
    console.report({.message = "out of memory"});
  } catch (const std::exception& error) {
    console.report({.message = std::string("internal error: ") + error.what()});
  }
  return Status::Failed;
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
