#include "session/loading/standing.hpp"

#include <algorithm>
#include <unordered_set>

#include "core/updates.hpp"
#include "frontend/syntax/writer.hpp"
#include "session/goal_context.hpp"

namespace dbcall {

bool has_constraints(const Workspace& workspace) {
  return std::ranges::any_of(workspace.program.reactions().rules, &NamedRule::is_constraint);
}

std::string wording_of(const NamedRule& constraint, const Workspace& workspace) {
  const WriteOptions options{.variable_name = [&](uint32_t v) { return std::string(constraint.variable_names[v]); }};
  return write_constant(constraint.name, workspace.symbols) +
         (constraint.kind == NamedRule::Kind::Never ? " @ never " : " @ always ") +
         write_term(constraint.condition, workspace.symbols, workspace.operators, options);
}

Standing::Standing(Workspace& workspace, const std::optional<Wordings>& chosen) {
  if (!has_constraints(workspace) || (chosen && chosen->empty())) return;
  GoalContext context(workspace, GoalContext::Purpose::Answer);
  take(workspace, context, chosen);
}

void Standing::take(Workspace& workspace, Reasoner& reasoner, const std::optional<Wordings>& chosen) {
  for (const NamedRule& rule : workspace.program.reactions().rules) {
    if (!rule.is_constraint() || (chosen && !chosen->contains(wording_of(rule, workspace)))) continue;
    const auto warn = [&](const std::string& cause) {
      workspace.warn({"the constraint " + write_constant(rule.name, workspace.symbols) + " cannot be checked: " + cause,
                      rule.position,
                      {},
                      Problem::Severity::Warning});
    };
    try {
      entries_.push_back({wording_of(rule, workspace), violations_of(rule, reasoner)});
    } catch (const Stopped&) {
      throw;
    } catch (const Failure& failure) {
      warn(failure.what());
    } catch (const Error& error) {
      warn(error.what());
    }
  }
}

Wordings Standing::violated() const {
  Wordings wordings;
  for (const Entry& entry : entries_) {
    if (!entry.violations.rows.empty()) wordings.insert(entry.wording);
  }
  return wordings;
}

void Standing::judge_change(const Standing& earlier, Workspace& workspace) const {
  std::vector<Problem> refusals;
  std::vector<Problem> warnings;
  for (const Entry& entry : entries_) {
    const auto same = std::ranges::find(earlier.entries_, entry.wording, &Entry::wording);
    Violations added = entry.violations;
    if (same == earlier.entries_.end()) {
      if (!added.rows.empty()) warnings.push_back(added.problem("is already violated"));
      continue;
    }
    const std::unordered_set<std::string> known(same->violations.rows.begin(), same->violations.rows.end());
    std::erase_if(added.rows, [&](const std::string& row) { return known.contains(row); });
    if (added.rows.empty()) continue;
    refusals.push_back(added.problem("would be violated"));
    refusals.back().hint = "The rules stay as they were.";
  }
  if (!refusals.empty()) throw Refusal(std::move(refusals));
  for (Problem& warning : warnings) {
    warning.severity = Problem::Severity::Warning;
    warning.hint = "It is in force for all other rows.";
    workspace.warn(warning);
  }
}

}  // namespace dbcall
