#include "session/describing/checking.hpp"

#include <algorithm>
#include <set>
#include <tuple>

#include "engine/active/constraints/violations.hpp"
#include "engine/active/propagation/propagation.hpp"
#include "engine/active/rules/loops/rule_check.hpp"
#include "frontend/checks/lint.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/syntax/writer.hpp"
#include "session/loading/standing.hpp"
#include "session/watch/materializing/sync.hpp"

namespace dbcall {
namespace {

class FaultFinder {
 public:
  FaultFinder(Workspace& workspace, GoalContext& context) : workspace_(workspace), context_(context) {}

  void add(const std::vector<Problem>& more) { problems_.insert(problems_.end(), more.begin(), more.end()); }

  void check(const Goal& goal) {
    attempt([&] { check(workspace_.read_goal(goal)); });
  }

  void check(const NamedRule& rule) {
    if (rule.kind == NamedRule::Kind::Propagation) return attempt([&] { Propagation::check(rule, context_); });
    TermArena arena;
    const Query condition{rule.at_home(rule.condition, arena), rule.variable_names};
    if (rule.is_constraint()) {
      check(condition);
      return attempt([&] { denials_of(rule, context_); });
    }
    for (const Term part : {rule.condition, rule.action, rule.otherwise.value_or(rule.action)})
      add(context_.graph().reach(rule.at_home(part, arena), rule.variable_names).errors);
  }

  void check(const ConflictPolicy& policy) {
    for (const Value label : policy.sources) {
      if (context_.resolver().linker().databases().find(label) != nullptr) continue;
      problems_.push_back(
          {"the source order names " + write_constant(label, workspace_.symbols) + ", which is no source or label",
           policy.position,
           {},
           Problem::Severity::Warning});
    }
    if (policy.kind != ConflictPolicy::Kind::Call) return;
    TermArena arena;
    const Term any = Term::variable(0, policy.position);
    add(context_.graph().reach(arena.make("call"_atom, {policy.judge, any, any, any, any}, policy.position)).errors);
  }

  void check_updatable(const std::vector<Base>& updated) {
    std::optional<Propagation> propagation;
    attempt([&] { propagation.emplace(context_, 0); });
    for (const Base& base : updated) {
      attempt([&] {
        if (propagation) propagation->check_updatable(base);
      });
    }
  }

  std::vector<Diagnostic> in_order() {
    std::ranges::stable_sort(problems_, {}, &Problem::position);
    std::vector<Diagnostic> all;
    std::set<std::tuple<std::string, size_t, size_t, std::string>> seen;
    const auto add_once = [&](const Diagnostic& next) {
      if (seen.emplace(next.file, next.line, next.column, next.message).second) all.push_back(next);
    };
    for (const Problem& problem : problems_) add_once(workspace_.diagnostic(problem));
    std::ranges::for_each(spelt_out_, add_once);
    return all;
  }

 private:
  void check(const Query& query) {
    add(context_.graph().reach(query.goal, query.variable_names).errors);
    add(lint(context_.resolver(), query));
  }

  void attempt(const std::function<void()>& work) {
    try {
      work();
    } catch (const Stopped&) {
      throw;
    } catch (const Failure& failure) {
      problems_.push_back(failure.problem());
    } catch (const Error& error) {
      spelt_out_.insert(spelt_out_.end(), error.diagnostics().begin(), error.diagnostics().end());
    }
  }

  Workspace& workspace_;
  GoalContext& context_;
  std::vector<Problem> problems_;
  std::vector<Diagnostic> spelt_out_;
};

}  // namespace

std::vector<Diagnostic> find_faults(Workspace& workspace, GoalContext& context, const std::vector<Goal>& goals) {
  FaultFinder finder(workspace, context);
  const Reach rules = context.graph().reach_of_all_rules();
  finder.add(rules.errors);
  finder.check_updatable(rules.updated);
  finder.check(workspace.program.reactions().conflict_policy);
  for (const AbsentSource& source : context.resolver().absent_sources()) finder.add({source.problem});
  finder.add(lint(context.resolver(), context.graph()));
  for (const NamedRule& rule : workspace.program.reactions().rules) finder.check(rule);
  finder.add(check_active_rules(context));
  finder.add(watching::materialization_problems(workspace, context));
  for (const Goal& goal : goals) finder.check(goal);
  return finder.in_order();
}

std::vector<Diagnostic> find_violations(Workspace& workspace, GoalContext& context) {
  if (!has_constraints(workspace)) return {};
  std::vector<Diagnostic> found;
  for (const Problem& problem : violations(context)) found.push_back(workspace.diagnostic(problem));
  return found;
}

}  // namespace dbcall
