#include "session/goal_context.hpp"

#include "metaeval/null_joins.hpp"

namespace dbcall {

GoalContext::GoalContext(Workspace& workspace, Purpose purpose)
    : workspace_(workspace),
      purpose_(purpose),
      outer_(std::exchange(workspace.running, this)),
      depth_(outer_ != nullptr ? outer_->depth_ + 1 : 0),
      scratch_(workspace.machine, workspace.symbols, "$goal" + std::to_string(depth_) + "_"),
      runtime_{workspace.symbols, workspace.limits, workspace.machine, scratch_, workspace.fetcher} {
  if (outer_ == nullptr) workspace_.limits.start();
}

GoalContext::~GoalContext() {
  analysis_.reset();
  outdated_.clear();
  workspace_.running = outer_;
  if (outer_ != nullptr) return;
  workspace_.limits.finish();
  workspace_.fetcher.goal_ended();
  if (reading_) workspace_.sources.end_read();
}

// A directive of a file that a goal consults reads the same state as that goal.
void GoalContext::begin_read() {
  if (outer_ != nullptr) return outer_->begin_read();
  if (std::exchange(reading_, true)) return;
  workspace_.sources.begin_read([this](const Source& source) { workspace_.forget_source(source); });
}

GoalContext::Analysis::Analysis(GoalContext& context, std::vector<Catalog*> catalogs)
    : resolver(context.workspace_.program, context.workspace_.machine, std::move(catalogs), context.workspace_.symbols),
      planner(resolver, graph, context.runtime_,
              {{context.workspace_.options.disabled_passes.begin(), context.workspace_.options.disabled_passes.end()},
               context.workspace_.options.coupling == Coupling::Naive,
               [&context](const Plan& plan) {
                 if (context.purpose_ == Purpose::Describe) return;
                 for (const Problem& warning : find_null_joins(plan, context.workspace_.symbols))
                   context.workspace_.warn(warning);
               }}) {}

GoalContext::Analysis& GoalContext::analysis() {
  if (analysis_) return *analysis_;
  begin_read();
  // A predicate that an earlier goal asserted is defined, though no rule file says so.
  for (const PredicateKey key : workspace_.machine.dynamic_predicates()) workspace_.program.at(key).is_dynamic = true;
  analysis_ =
      std::make_unique<Analysis>(*this, uses_snapshots_ ? workspace_.sources.snapshots() : workspace_.sources.live());
  return *analysis_;
}

TopDown& GoalContext::top_down(bool effects_possible) {
  Analysis& current = analysis();
  if (!current.top_down) current.top_down.emplace(current.planner, effects_possible);
  return *current.top_down;
}

Reach GoalContext::checked_reach(const Query& query) {
  Reach reach = graph().reach(query.goal);
  if (!reach.errors.empty()) throw workspace_.error(reach.errors);
  return reach;
}

void GoalContext::use_snapshots() {
  analysis_.reset();
  uses_snapshots_ = true;
}

void GoalContext::rules_will_change() {
  if (outer_ != nullptr) outer_->rules_will_change();
  if (!analysis_) return;
  if (analysis_->top_down) analysis_->top_down->uncouple();
  outdated_.push_back(std::move(analysis_));
}

}  // namespace dbcall
