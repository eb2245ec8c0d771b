#include "session/loading/rule_change.hpp"

#include <algorithm>
#include <unordered_set>

#include "core/updates.hpp"
#include "frontend/syntax/writer.hpp"
#include "session/goal_context.hpp"

namespace dbcall {
namespace {

std::string formula_of(const NamedRule& rule, const Workspace& workspace) {
  const WriteOptions options{.variable_name = [&](uint32_t v) { return std::string(rule.variable_names[v]); }};
  return (rule.kind == NamedRule::Kind::Never ? "never " : "always ") +
         write_term(rule.condition, workspace.symbols, workspace.operators, options);
}

// The clauses of the dynamic predicates, which a load and its directives may change.
class DynamicClauses {
 public:
  explicit DynamicClauses(Machine& machine) : machine_(machine) {
    for (const PredicateKey key : machine.dynamic_predicates())
      kept_[key] = {version_of(machine, key), machine.clauses(key, arena_, Machine::Clauses::All)};
  }

  void put_back() {
    for (const PredicateKey key : machine_.dynamic_predicates()) {
      if (!kept_.contains(key)) machine_.forget(key);
    }
    for (const auto& [key, kept] : kept_) {
      if (version_of(machine_, key) == kept.version) continue;
      machine_.forget(key);
      machine_.declare_dynamic(key);
      for (const Clause& clause : kept.clauses) machine_.add_clause(clause);
    }
  }

 private:
  struct Kept {
    uint64_t version = 0;
    std::vector<Clause> clauses;
  };
  Machine& machine_;
  TermArena arena_;
  std::unordered_map<PredicateKey, Kept> kept_;
};

}  // namespace

bool has_constraints(const Workspace& workspace) {
  return std::ranges::any_of(workspace.program.reactions().rules, &NamedRule::is_constraint);
}

Standing::Standing(Workspace& workspace) {
  if (!has_constraints(workspace)) return;
  GoalContext context(workspace, GoalContext::Purpose::Answer);
  take(workspace, context);
}

void Standing::take(Workspace& workspace, Reasoner& reasoner) {
  for (const NamedRule& rule : workspace.program.reactions().rules) {
    if (!rule.is_constraint()) continue;
    const auto warn = [&](const std::string& cause) {
      workspace.warn({"the constraint " + write_constant(rule.name, workspace.symbols) + " cannot be checked: " + cause,
                      rule.position,
                      {},
                      Problem::Severity::Warning});
    };
    try {
      entries_.push_back({formula_of(rule, workspace), violations_of(rule, reasoner)});
    } catch (const Stopped&) {
      throw;
    } catch (const Failure& failure) {
      warn(failure.what());
    } catch (const Error& error) {
      warn(error.what());
    }
  }
}

void Standing::judge_change(const Standing& earlier, Workspace& workspace) const {
  std::vector<Problem> refusals;
  std::vector<Problem> warnings;
  for (const Entry& entry : entries_) {
    const auto same = std::ranges::find_if(earlier.entries_, [&](const Entry& other) {
      return other.violations.constraint == entry.violations.constraint && other.formula == entry.formula;
    });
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

void change_rules(Workspace& workspace, const RuleText& rules) {
  const Standing earlier(workspace);
  std::function<void()> put_back_rules;
  std::optional<DynamicClauses> clauses;
  if (has_constraints(workspace)) {
    put_back_rules = workspace.checkpoint();
    clauses.emplace(workspace.machine);
  }
  // The clauses that have no error are loaded all the same, and so are those before a directive that is refused.
  std::exception_ptr errors;
  try {
    workspace.load(rules);
  } catch (...) {
    errors = std::current_exception();
  }
  try {
    Standing(workspace).judge_change(earlier, workspace);
  } catch (const Failure&) {
    if (put_back_rules) put_back_rules();
    if (clauses) clauses->put_back();
    workspace.forget_rules();
    throw;
  }
  if (errors) std::rethrow_exception(errors);
}

}  // namespace dbcall
