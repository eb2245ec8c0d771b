#include "session/watch/trouble.hpp"

#include <algorithm>

#include "core/updates.hpp"

namespace dbcall::watching {
namespace {

constexpr std::chrono::milliseconds kFirstPause(25);

}  // namespace

bool caught_is_passing() {
  try {
    throw;
  } catch (const Outage&) {
    return true;
  } catch (const WriteConflict&) {
    return true;
  } catch (const std::exception&) {
    return false;
  }
}

std::vector<Diagnostic> caught_diagnostics(const Workspace& workspace) {
  try {
    throw;
  } catch (const Refusal& refusal) {
    std::vector<Problem> problems{refusal.problem()};
    problems.insert(problems.end(), refusal.more().begin(), refusal.more().end());
    return workspace.error(problems).diagnostics();
  } catch (const Failure& failure) {
    return {workspace.diagnostic(failure.problem())};
  } catch (const Error& error) {
    return error.diagnostics();
  }
}

void announce(const Diagnostic& diagnostic, const Workspace& workspace) {
  if (workspace.options.on_warning) workspace.options.on_warning(diagnostic);
}

void Trouble::failed() {
  std::vector<Diagnostic> diagnostics = caught_diagnostics(workspace_);
  is_passing_ = caught_is_passing();
  retry_ = std::chrono::steady_clock::now();
  if (failures_++ == 0) return;
  retry_ +=
      std::min(kFirstPause * (1 << std::min<size_t>(failures_ - 2, 20)), is_passing_ ? kPauseInOutage : longest_pause_);
  // A server that restarts gives several reasons in turn.
  if (!told_.insert(is_passing_ ? "" : diagnostics[0].message).second) return;
  if (is_passing_) diagnostics[0].severity = Diagnostic::Severity::Warning;
  for (const Diagnostic& diagnostic : diagnostics) announce(diagnostic, workspace_);
  announce({Diagnostic::Severity::Note, consequence_}, workspace_);
}

void Trouble::succeeded() {
  if (!told_.empty()) announce({Diagnostic::Severity::Note, recovery_}, workspace_);
  told_.clear();
  failures_ = 0;
}

}  // namespace dbcall::watching
