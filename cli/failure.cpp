#include "cli/failure.hpp"

#include <new>

namespace dbcall::cli {

Failure current_failure(const std::string& usage_hint) {
  try {
    throw;
  } catch (const UsageError& error) {
    return {Status::WrongUsage, {Diagnostic{.message = error.what(), .hint = usage_hint}}};
  } catch (const Refused& refusal) {
    return {Status::Refused, refusal.diagnostics()};
  } catch (const Error& error) {
    return {Status::Failed, error.diagnostics()};
  } catch (const std::bad_alloc&) {
    return {Status::Failed, {Diagnostic{.message = "out of memory"}}};
  } catch (const std::exception& error) {
    return {Status::Failed, {Diagnostic{.message = std::string("internal error: ") + error.what()}}};
  }
}

}  // namespace dbcall::cli
