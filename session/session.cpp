#include "dbcall/session.hpp"

#include <chrono>

#include "core/updates.hpp"
#include "engine/active/taking_back.hpp"
#include "session/answering/answering.hpp"
#include "session/answering/transacting.hpp"
#include "session/answering/updating.hpp"
#include "session/describing/check_text.hpp"
#include "session/describing/checking.hpp"
#include "session/describing/describing.hpp"
#include "session/describing/name_listing.hpp"
#include "session/describing/schema_listing.hpp"
#include "session/embedding/calls.hpp"
#include "session/loading/reloading.hpp"
#include "session/loading/rule_change.hpp"
#include "session/sources/loose_coupling.hpp"
#include "session/watch/materializing/sync.hpp"
#include "session/watch/watch.hpp"
#include "session/why/why.hpp"

namespace dbcall {

namespace {

class AnswerCallback final : public AnswerSink {
 public:
  explicit AnswerCallback(const std::function<void(const Answer&)>& on_answer) : on_answer_(on_answer) {}
  void columns(const std::vector<std::string>& names) override { names_ = names; }
  void row(std::span<const Cell> cells) override {
    if (on_answer_) on_answer_(Answer(names_, cells));
  }

 private:
  const std::function<void(const Answer&)>& on_answer_;
  std::vector<std::string> names_;
};

// The goals that a method reads last until it ends.
class GoalsInUse {
 public:
  explicit GoalsInUse(const std::unique_ptr<Workspace>& workspace)
      : workspace_(workspace), earlier_(workspace->goals_read()) {}
  ~GoalsInUse() { workspace_->forget_goals_after(earlier_); }
  GoalsInUse(const GoalsInUse&) = delete;
  GoalsInUse& operator=(const GoalsInUse&) = delete;

 private:
  const std::unique_ptr<Workspace>& workspace_;  // a reload replaces it
  size_t earlier_;
};

// The exception in hand as it leaves the library: a Failure becomes an Error, with its place spelt out.
std::exception_ptr as_error(const Workspace& workspace) {
  try {
    throw;
  } catch (const Refusal& refusal) {
    std::vector<Problem> problems = refusal.more();
    problems.insert(problems.begin(), refusal.problem());
    const std::vector<Diagnostic> diagnostics = workspace.error(problems).diagnostics();
    if (dynamic_cast<const DecoupledRefusal*>(&refusal))
      return std::make_exception_ptr(RefusedAfterCommit(diagnostics));
    return std::make_exception_ptr(Refused(diagnostics));
  } catch (const Failure& failure) {
    return std::make_exception_ptr(workspace.error({failure.problem()}));
  } catch (const std::bad_alloc&) {
    return std::make_exception_ptr(workspace.error({{"the machine is out of memory"}}));
  } catch (...) {
    return std::current_exception();
  }
}

}  // namespace

struct Session::State {
  explicit State(Options options) : limits(options.timeout_seconds, options.max_memory), coupling(options.coupling) {
    adopt(std::make_unique<Workspace>(std::move(options), limits));
  }

  void adopt(std::unique_ptr<Workspace> fresh) {
    loose.reset();
    workspace = std::move(fresh);
    workspace->sources.heed_limits();
    loose.emplace(*workspace);
  }

  void reload() {
    const Reloading reloading(*workspace);
    auto fresh = std::make_unique<Workspace>(workspace->options, limits);
    fresh->questions.used_presets() = workspace->questions.used_presets();
    std::vector<Diagnostic> errors;
    try {
      for (const auto& native : workspace->natives.all()) fresh->natives.define(native);
      errors = reloading.fill(*fresh);
      if (calls.is_cancelled()) throw Stopped("cancelled");  // and the old rules stay
      const Standing later(*fresh);
      workspace->sources.heed_limits();
      later.judge_change(Standing(*workspace, later.violated()), *fresh);
    } catch (...) {
      const std::exception_ptr fault = as_error(*fresh);
      discard(std::move(fresh));
      std::rethrow_exception(fault);
    }
    fresh->is_in_use = true;
    workspace->options.on_warning = {};  // it would warn as if the session were ending
    adopt(std::move(fresh));
    if (!errors.empty()) throw Error(std::move(errors));
  }

  void discard(std::unique_ptr<Workspace> refused) const {
    refused->options.on_warning = {};
    refused.reset();
    workspace->sources.heed_limits();
  }

  // A running goal keeps its caches and its snapshot.
  void settle_coupling() {
    if (workspace->running != nullptr || std::exchange(workspace->options.coupling, coupling) == coupling) return;
    workspace->fetcher.clear();
    workspace->answers.clear();
    workspace->conclusions.clear();
    loose.emplace(*workspace);
  }

  template <typename Work>
  auto guarded(Work work) {
    const Calls::Call call(calls);
    const GoalsInUse goals(workspace);
    try {
      if (workspace->natives.is_running()) throw Failure("a predicate in C++ cannot use its session");
      settle_coupling();
      return work();
    } catch (...) {
      std::rethrow_exception(as_error(*workspace));
    }
  }

  template <typename Work>
  auto describing(Work work, GoalContext::Purpose purpose = GoalContext::Purpose::Describe) {
    return guarded([&] {
      GoalContext context(*workspace, purpose);
      return work(context);
    });
  }

  // For what would pull the ground from under a running goal.
  template <typename Work>
  auto alone(std::string_view method, Work work) {
    return guarded([&] {
      if (calls.is_nested()) throw Failure(std::string(method) + " cannot be called from a callback");
      return work();
    });
  }

  // `work` returns the number of answers. What a callback's goal costs counts for the goal around it too.
  Stats counting(const std::function<size_t()>& work) {
    return guarded([&] {
      const auto started = std::chrono::steady_clock::now();
      const FetchCounts& counts = workspace->fetcher.counts();
      const FetchCounts before = counts;
      const size_t checks_before = workspace->constraint_checks;
      workspace->is_in_use = true;
      const auto record = [&](size_t answers) {
        const std::chrono::duration<double, std::milli> elapsed = std::chrono::steady_clock::now() - started;
        return last_stats = {counts.statements - before.statements,
                             counts.rows - before.rows,
                             counts.cache_hits - before.cache_hits,
                             workspace->constraint_checks - checks_before,
                             answers,
                             elapsed.count()};
      };
      try {
        return record(work());
      } catch (...) {
        record(0);
        throw;
      }
    });
  }

  // `work` gets the query as it was read.
  Stats answering(const Goal& goal, const std::function<size_t(GoalContext&, const Query&)>& work) {
    return counting([&] {
      const Query query = workspace->read_goal(goal);
      GoalContext context(*workspace, GoalContext::Purpose::Answer);
      const auto run = [&] { return work(context, query); };
      const auto needs_sources = [&] { return needs_live_sources(*workspace, context, context.linked(query)); };
      const bool is_loose = workspace->options.coupling == Coupling::Loose && !workspace->sources.empty();
      return is_loose ? loose->answer(context, query, needs_sources, run) : run();
    });
  }

  Limits limits;  // outlives each workspace, since other threads reach it
  Calls calls{limits};
  Coupling coupling;  // the one last asked for
  std::unique_ptr<Workspace> workspace;
  std::optional<LooseCoupling> loose;
  Stats last_stats;
};

Session::Session(Options options) try : state_(std::make_unique<State>(std::move(options))) {
} catch (const Failure& failure) {
  throw Error({Diagnostic{.message = failure.problem().message, .hint = failure.problem().hint}});
}

Session::~Session() = default;

std::vector<Session::Pass> Session::passes() {
  std::vector<Pass> passes;
  for (const PassInfo& pass : all_passes()) passes.push_back({std::string(pass.name), std::string(pass.summary)});
  return passes;
}

void Session::define(NativePredicate predicate) {
  state_->alone("define", [&] {
    state_->workspace->natives.define(std::make_shared<const NativePredicate>(std::move(predicate)));
    state_->workspace->forget_rules();
  });
}

void Session::consult_file(const std::string& path) {
  state_->guarded([&] { state_->workspace->consult_rules({path}); });
}

void Session::consult_text(const std::string& name, const std::string& text) {
  state_->guarded([&] { state_->workspace->consult_rules({name, text}); });
}

void Session::reload() {
  state_->alone("reload", [&] { state_->reload(); });
}

std::vector<Goal> Session::file_goals() const {
  const Calls::Visit visit(state_->calls);
  std::vector<Goal> goals;
  const Workspace& workspace = *state_->workspace;
  for (const Query& query : workspace.file_goals()) {
    goals.push_back(
        {std::string(query.text), std::string(workspace.texts.place(query.goal.position).file), goals.size() + 1});
  }
  return goals;
}

void Session::expect(const std::vector<Goal>& goals) {
  const Calls::Visit visit(state_->calls);
  state_->workspace->is_in_use = true;
  state_->settle_coupling();
  state_->loose->expect(goals);
}

Stats Session::run(const Goal& goal, AnswerSink& sink) {
  Workspace& workspace = *state_->workspace;
  return state_->answering(goal, [&](GoalContext& context, const Query& query) {
    const Query linked = context.linked(query);
    // What has committed gives all its answers.
    if (updating_of(workspace, context, linked) != Updating::Never)
      return answer_in_transaction(workspace, context, query, sink);
    return answer(workspace, context, linked, sink, state_->calls.is_cancelled());
  });
}

Stats Session::run(const Goal& goal, const std::function<void(const Answer&)>& on_answer) {
  AnswerCallback sink(on_answer);
  return run(goal, sink);
}

Stats Session::last_stats() const {
  const Calls::Visit visit(state_->calls);
  return state_->last_stats;
}

Stats Session::why(const Goal& goal, Notation notation, const std::function<void(std::string_view)>& write) {
  return state_->answering(goal, [&](GoalContext& context, const Query& query) {
    Workspace& workspace = *state_->workspace;
    const auto explain = [&] { return explain_answers(workspace, context, context.linked(query), notation, write); };
    if (workspace.program.reactions().rules.empty()) return explain();
    // No named rule would see its asserts.
    const TakingBack asserts(workspace.machine);
    return explain();
  });
}

std::string Session::draw_plan(const Goal& goal) {
  Workspace& workspace = *state_->workspace;
  return state_->describing([&](GoalContext& context) {
    return plan_drawing(workspace, context, context.linked(workspace.read_goal(goal)));
  });
}

std::string Session::sql(const Goal& goal) {
  Workspace& workspace = *state_->workspace;
  return state_->describing(
      [&](GoalContext& context) { return sql_text(workspace, context, context.linked(workspace.read_goal(goal))); },
      GoalContext::Purpose::PrintSql);
}

std::string Session::explain(const Goal& goal) {
  Workspace& workspace = *state_->workspace;
  if (goal.text.empty())
    return state_->describing([&](GoalContext& context) { return all_checks_text(workspace, context); });
  return state_->describing(
      [&](GoalContext& context) { return explanation(workspace, context, context.linked(workspace.read_goal(goal))); });
}

std::vector<TableDescription> Session::schema() {
  return state_->describing([&](GoalContext& context) {
    context.resolver().catalogs().empty() ? context.require_sources() : context.warn_of_absent_sources();
    return list_tables(context.resolver().catalogs(), state_->workspace->symbols);
  });
}

std::vector<Name> Session::names(Name::Kind kind, const std::string& label, const std::string& table) {
  return state_->describing(
      [&](GoalContext& context) { return list_names(*state_->workspace, context, kind, label, table); });
}

std::vector<Diagnostic> Session::check(const std::vector<Goal>& goals) {
  Workspace& workspace = *state_->workspace;
  return state_->describing([&](GoalContext& context) { return find_faults(workspace, context, goals); });
}

std::vector<Diagnostic> Session::violations() {
  return state_->describing([&](GoalContext& context) { return find_violations(*state_->workspace, context); },
                            GoalContext::Purpose::Answer);
}

Stats Session::sync() {
  return state_->counting([&] { return watching::sync_tables(*state_->workspace); });
}

void Session::watch(const std::vector<Goal>& goals, const WatchOptions& options, ChangeSink& sink) {
  state_->guarded([&] {
    Workspace& workspace = *state_->workspace;
    // It would see only the state that the goal reads, and never a change.
    if (workspace.running != nullptr) throw Failure("watch cannot be called while a goal is running");
    watching::watch_sources(workspace, goals, options, sink, state_->calls.is_cancelled(), state_->last_stats);
    state_->calls.forget_cancellation();  // a watch whose sink has called this one goes on
  });
}

std::vector<std::string> Session::uninstall_capture() {
  return state_->guarded([&] { return watching::uninstall_capture(*state_->workspace); });
}

void Session::snapshot(const std::string& path, const std::vector<Goal>& goals) {
  Workspace& workspace = *state_->workspace;
  state_->describing([&](GoalContext& context) {
    context.require_sources();
    const Reach rules = context.graph().reach_of_all_rules();
    if (!rules.errors.empty()) throw workspace.error(rules.errors);
    for (const Goal& goal : goals) context.checked_reach(context.linked(workspace.read_goal(goal)));
    workspace.sources.write_snapshot(path, needs_of(workspace, context, goals), workspace.fetcher.counts());
  });
}

void Session::set_coupling(Coupling coupling) {
  const Calls::Visit visit(state_->calls);
  state_->coupling = coupling;
  state_->settle_coupling();
}

void Session::forget_answers() {
  const Calls::Visit visit(state_->calls);
  state_->workspace->questions.forget();
  // These may rest on the old answers.
  state_->workspace->answers.clear();
  state_->workspace->conclusions.clear();
}

Progress Session::progress() const noexcept {
  const ProgressCounts& counts = state_->limits.progress();
  return {counts.rows_read, counts.round, counts.facts_derived};
}

void Session::cancel() noexcept { state_->calls.cancel(); }

}  // namespace dbcall
