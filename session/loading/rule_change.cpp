#include "session/loading/rule_change.hpp"

#include <fmt/core.h>

#include <map>

#include "engine/active/queries/reads.hpp"
#include "session/goal_context.hpp"

namespace dbcall {
namespace {

// A copy of the rules and of the dynamic predicates, which a load and its directives may change. A mark of the Machine
// would not do: it spares what files add, loses what they replace, and cannot go forward again.
class SavedRules {
 public:
  explicit SavedRules(Workspace& workspace) : workspace_(workspace), put_back_program_(workspace.checkpoint()) {
    Machine& machine = workspace.machine;
    for (const PredicateKey key : machine.dynamic_predicates())
      kept_[key] = {version_of(machine, key), machine.clauses(key, arena_, Machine::Clauses::All)};
  }

  void put_back() const {
    Machine& machine = workspace_.machine;
    for (const PredicateKey key : machine.dynamic_predicates()) {
      if (!kept_.contains(key)) machine.forget(key);
    }
    put_back_program_();
    for (const auto& [key, kept] : kept_) {
      if (version_of(machine, key) == kept.version) continue;
      machine.forget(key);
      machine.declare_dynamic(key);
      for (const Clause& clause : kept.clauses) add(clause);
    }
    workspace_.forget_rules();
  }

 private:
  struct Kept {
    uint64_t version = 0;
    std::vector<Clause> clauses;
  };

  // A rule that is in no file must still count as asserted, since the call graph does not see it.
  void add(const Clause& clause) const {
    if (clause.is_fact() || clause.head.position != kNowhere) return workspace_.machine.add_clause(clause);
    TermArena arena;
    const Value rule = to_value(arena.make(":-"_atom, {clause.head, clause.body}), workspace_.symbols);
    workspace_.machine.solve({workspace_.symbols.atom("assertz"), 1}, {&rule, 1}, [](Row) { return false; });
  }

  Workspace& workspace_;
  std::function<void()> put_back_program_;
  TermArena arena_;
  std::unordered_map<PredicateKey, Kept> kept_;
};

// Names all that a constraint's answers rest on, as it is now. Empty if the rules do not show that.
std::string footing_of(const NamedRule& constraint, const Workspace& workspace, GoalContext& context) {
  TermArena arena;
  const Query query = context.linked({constraint.at_home(constraint.condition, arena), constraint.variable_names});
  const Reach reach = context.graph().reach(query.goal, query.variable_names);
  const Traits traits = context.graph().traits(query.goal);
  if (!reach.errors.empty() || reach.reads_dictionary || may_call_any(traits, workspace.machine)) return {};
  std::string footing = fmt::format("{} {} {};", constraint.position, workspace.sources.size(), workspace.commits);
  const auto add = [&](PredicateKey key) {
    const Predicate* predicate = workspace.program.find(key);
    const ColumnNames* columns = workspace.program.columns(key.name);
    footing += fmt::format("{} {} {} {} {};", key.name.bits(), key.arity, version_of(workspace.machine, key),
                           predicate != nullptr && predicate->tabling ? predicate->tabling->position : kNowhere,
                           columns != nullptr ? columns->position : kNowhere);
  };
  for (const Predicate* predicate : reach.predicates) add(predicate->key);
  for (const PredicateKey key : traits.dynamic_predicates) add(key);
  return footing;
}

// By their wordings.
std::map<std::string, std::string> footings_of_constraints(Workspace& workspace) {
  std::map<std::string, std::string> footings;
  if (!has_constraints(workspace)) return footings;
  GoalContext context(workspace, GoalContext::Purpose::Describe);
  for (const NamedRule& rule : workspace.program.reactions().rules) {
    if (!rule.is_constraint()) continue;
    const auto [entry, is_new] = footings.try_emplace(wording_of(rule, workspace));
    try {
      entry->second = is_new ? footing_of(rule, workspace, context) : "";
    } catch (const Stopped&) {
      throw;
    } catch (const Failure&) {
      continue;  // Checking it will say what is wrong.
    }
  }
  return footings;
}

// Only the constraints that the load has reached are checked, and under the earlier rules only those that are violated.
void judge_load(Workspace& workspace, const std::map<std::string, std::string>& earlier_footings,
                const std::optional<SavedRules>& earlier_rules) {
  Wordings reached;
  for (const auto& [wording, footing] : footings_of_constraints(workspace)) {
    const auto earlier = earlier_footings.find(wording);
    if (footing.empty() || earlier == earlier_footings.end() || earlier->second != footing) reached.insert(wording);
  }
  const Standing later(workspace, reached);
  Wordings suspects = later.violated();
  std::erase_if(suspects, [&](const std::string& wording) { return !earlier_footings.contains(wording); });
  if (suspects.empty() || !earlier_rules) return later.judge_change({}, workspace);
  const SavedRules later_rules(workspace);
  earlier_rules->put_back();
  later.judge_change(Standing(workspace, suspects), workspace);
  later_rules.put_back();
}

}  // namespace

void change_rules(Workspace& workspace, const RuleText& rules) {
  const std::map<std::string, std::string> footings = footings_of_constraints(workspace);
  std::optional<SavedRules> saved;
  if (!footings.empty()) saved.emplace(workspace);
  // The clauses that have no error are loaded all the same, and so are those before a directive that is refused.
  std::exception_ptr errors;
  try {
    workspace.load(rules);
  } catch (...) {
    errors = std::current_exception();
  }
  try {
    judge_load(workspace, footings, saved);
  } catch (const Failure&) {
    saved ? saved->put_back() : workspace.forget_rules();
    throw;
  }
  if (errors) std::rethrow_exception(errors);
}

}  // namespace dbcall
