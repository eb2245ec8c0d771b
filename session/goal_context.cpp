#include "session/goal_context.hpp"

#include "engine/forward/size_probe.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/updates/requests.hpp"
#include "metaeval/null_joins.hpp"
#include "session/answering/answering.hpp"
#include "session/reactor.hpp"

namespace dbcall {
namespace {

OptimizerSettings optimizer_settings(Workspace& workspace, GoalContext::Purpose purpose) {
  const Options& options = workspace.options;
  RecursionPlace place = options.place == Place::Auto ? RecursionPlace::Auto : RecursionPlace::Database;
  if (purpose == GoalContext::Purpose::PrintSql) place = RecursionPlace::Printed;
  if (options.place == Place::Local) place = RecursionPlace::Local;
  const bool probes = purpose != GoalContext::Purpose::PrintSql;
  return {{options.disabled_passes.begin(), options.disabled_passes.end()},
          place,
          probes ? make_size_probe(workspace.fetcher, workspace.symbols) : SizeProbe()};
}

}  // namespace

GoalContext::GoalContext(Workspace& workspace, Purpose purpose)
    : workspace_(workspace),
      purpose_(purpose),
      outer_(std::exchange(workspace.running, this)),
      depth_(outer_ != nullptr ? outer_->depth_ + 1 : 0),
      scratch_(workspace.machine, workspace.symbols, "$goal" + std::to_string(depth_) + "_"),
      runtime_{workspace.symbols,
               workspace.limits,
               workspace.machine,
               scratch_,
               workspace.fetcher,
               workspace.conclusions,
               Workers(workspace.options.threads)} {
  ++workspace_.epoch;
  if (outer_ == nullptr) workspace_.limits.start();
}

GoalContext::~GoalContext() {
  of_sources_.reset();
  of_snapshots_.reset();
  outdated_.clear();
  workspace_.running = outer_;
  if (outer_ != nullptr) return;
  workspace_.limits.finish();
  workspace_.fetcher.goal_ended();
  workspace_.conclusions.goal_ended();
  release_sources();
}

// A directive of a file that a goal consults reads the same state as that goal.
void GoalContext::begin_read() {
  if (outer_ != nullptr) return outer_->begin_read();
  if (std::exchange(reading_, true)) return;
  workspace_.sources.begin_read(source_listener());
}

Sources::Listener GoalContext::source_listener() {
  return {[this](const Source& source) { workspace_.source_changed(source); },
          [this] {
            workspace_.schemas_changed();
            const std::shared_ptr<Reactor> earlier = workspace_.reactor();
            workspace_.drop_reactor();
            workspace_.reactor()->rules.take_over_from(earlier->rules);
          },
          [this](const Problem& notice) { workspace_.warn(notice); }};
}

std::vector<Source*> GoalContext::begin_transaction(const SourceUse& use) {
  GoalContext& root = outermost();
  root.is_in_transaction_ = true;
  start_afresh();
  if (workspace_.options.access == Access::ReadOnly || !use.may_write() || workspace_.sources.empty()) return {};
  // Only a goal that is consulting a file is sure to have no rows on their way.
  if (outer_ != nullptr && !outer_->is_consulting_) throw Failure("a goal cannot write while another is running");
  use_sources();
  begin_read();  // which connects
  root.release_sources();
  of_sources_.reset();
  root.reading_ = root.is_writing_ = true;
  return workspace_.sources.begin_write(use, source_listener());
}

void GoalContext::end_transaction() {
  GoalContext& root = outermost();
  root.is_in_transaction_ = false;
  start_afresh();
  if (!std::exchange(root.is_writing_, false)) return;
  of_sources_.reset();
  root.release_sources();
  if (outer_ != nullptr) begin_read();
}

GoalContext::Analysis::Analysis(GoalContext& context, SourceSet sources)
    : workspace(context.workspace_),
      resolver(context.workspace_.program, context.workspace_.natives, std::move(sources), context.workspace_.symbols,
               &context.workspace_.limits),
      planner(resolver, graph, context.runtime_,
              {optimizer_settings(context.workspace_, context.purpose_),
               context.workspace_.options.coupling == Coupling::Naive, [&context](const Plan& plan) {
                 if (context.purpose_ != Purpose::Answer) return;
                 for (const Problem& warning : find_null_joins(plan, context.workspace_.symbols))
                   context.workspace_.warn(warning);
               }}) {}

GoalContext::Analysis::~Analysis() { workspace.depends_on_schemas |= resolver.linker().has_linked(); }

TopDown& GoalContext::Analysis::coupled(bool effects_possible) {
  if (!top_down) top_down = std::make_unique<TopDown>(planner, effects_possible);
  return *top_down;
}

std::unique_ptr<GoalContext::Analysis> GoalContext::analyse(SourceSet sources) {
  // A predicate that an earlier goal asserted is defined, though no rule file says so.
  for (const PredicateKey key : workspace_.machine.dynamic_predicates()) workspace_.program.at(key).is_dynamic = true;
  return std::make_unique<Analysis>(*this, std::move(sources));
}

GoalContext::Analysis& GoalContext::live_analysis() {
  begin_read();
  if (!of_sources_) of_sources_ = analyse(workspace_.sources.current());
  return *of_sources_;
}

GoalContext::Analysis& GoalContext::analysis() {
  if (!snapshots_) return live_analysis();
  if (!of_snapshots_) of_snapshots_ = analyse(*snapshots_);
  return *of_snapshots_;
}

std::optional<PredicateKey> GoalContext::stand_in(Term goal) {
  // An update may come before the first assert of its predicate, or in the same goal.
  if (const std::optional<PredicateKey> key = updated_key(goal, workspace_.symbols)) {
    const bool is_asserted = workspace_.machine.definition(*key).has_value() || graph().is_dynamic(*key);
    if (is_asserted && workspace_.program.find(*key) == nullptr) workspace_.program.at(*key).is_dynamic = true;
  }
  if (!snapshots_) return top_down(true).stand_in(goal);
  try {
    if (const auto key = top_down(true).stand_in(goal)) return key;
  } catch (const Stopped&) {
    throw;
  } catch (const Failure&) {
    // The snapshot lacks a column. If the source does too, it says so below.
  }
  const auto key = live_analysis().coupled(true).stand_in(goal);
  if (key) {
    workspace_.warn({"a goal made at run time needs more than the snapshot holds, so it reads the source",
                     kNowhere,
                     {},
                     Problem::Severity::Note});
  }
  return key;
}

Problem GoalContext::unknown(Term goal) { return live_analysis().resolver.unknown(goal); }

Query GoalContext::linked(Query query, TermArena& arena) {
  resolver().linker().databases().wildcards().note(query.goal, query.variable_names);
  Clause clause{Term::leaf("true"_atom), query.goal, static_cast<uint32_t>(query.variable_names.size()),
                std::move(query.variable_names)};
  resolver().linker().link(clause, arena);
  return {clause.body, std::move(clause.variable_names), query.text};
}

PredicateKey GoalContext::top_down_predicate(const Query& query, std::span<const uint32_t> variables) {
  const Reach reach = graph().reach_of_linked(query.goal, query.variable_names);
  const Traits traits = graph().traits(query.goal);
  TopDown& coupled = top_down(true);
  const bool may_call_any = traits.calls_unknown || may_run_asserted_rules(workspace_.machine, traits);
  coupled.couple(may_call_any ? graph().reach_of_all_rules().predicates : reach.predicates);
  coupled.begin_goal();
  return coupled.define(query.goal, variables, query.variable_names, culprit);
}

void GoalContext::rows_changed(const Source& source) {
  workspace_.forget_source(source);
  start_afresh();
}

void GoalContext::start_afresh() {
  ++workspace_.epoch;
  if (Analysis* current = current_analysis()) current->top_down.reset();
  runtime_.derived.clear();
  scratch_.forget_from(scratch_in_use_);
}

void GoalContext::facts_changed() {
  const Analysis* current = current_analysis();
  if (!runtime_.derived.empty() || (current != nullptr && current->top_down && current->top_down->remembers()))
    start_afresh();
}

void GoalContext::aside(const std::function<void()>& work) {
  struct Aside {
    explicit Aside(GoalContext& goal) : context(goal) {
      if (top_down) top_down->suspend();
      ++context.workspace_.printing.muted;
      ++context.workspace_.epoch;
    }
    ~Aside() {
      context.start_afresh();
      --context.workspace_.printing.muted;
      context.scratch_in_use_ = scratch_in_use;
      context.runtime_.derived = std::move(derived);
      if (top_down) top_down->resume();
      analysis.top_down = std::move(top_down);
    }
    GoalContext& context;
    Analysis& analysis = context.analysis();
    std::unique_ptr<TopDown> top_down = std::move(analysis.top_down);
    decltype(Runtime::derived) derived = std::exchange(context.runtime_.derived, {});
    size_t scratch_in_use = std::exchange(context.scratch_in_use_, context.scratch_.size());
  } const waiting(*this);
  work();
}

void GoalContext::require_sources() {
  if (!resolver().absent_sources().empty()) throw Failure(resolver().absent_sources()[0].problem);
}

void GoalContext::warn_of_absent_sources() {
  for (const AbsentSource& source : resolver().absent_sources())
    workspace_.warn({source.problem.message, source.problem.position, "Goals that do not need it go on without it.",
                     Problem::Severity::Warning});
}

Reach GoalContext::checked_reach(const Query& query) {
  // It is the way to ask whether all sources open.
  if (query.goal.is("true"_atom, 0)) require_sources();
  Reach reach = graph().reach_of_linked(query.goal, query.variable_names);
  if (!reach.errors.empty()) throw workspace_.error(reach.errors);
  warn_of_absent_sources();
  return reach;
}

Catalog& GoalContext::live_source(const std::string& name) {
  const Resolver& live = live_analysis().resolver;
  const auto down = std::ranges::find(live.absent_sources(), name, &AbsentSource::name);
  if (down != live.absent_sources().end()) throw Failure(down->problem);
  return **std::ranges::find(live.catalogs(), name, &Catalog::name);
}

void GoalContext::use_snapshots(SourceSet snapshots) {
  use_sources();
  release_sources();
  snapshots_ = std::move(snapshots);
}

void GoalContext::use_sources() {
  of_snapshots_.reset();
  snapshots_.reset();
}

void GoalContext::release_sources() {
  if (!is_writing_ && std::exchange(reading_, false)) workspace_.sources.end_read();
}

void GoalContext::definitions_changed() {
  start_afresh();
  workspace_.schemas_changed();
  if (of_sources_) outdated_.push_back(std::move(of_sources_));
}

void GoalContext::rules_will_change() {
  if (outer_ != nullptr) outer_->rules_will_change();
  is_consulting_ = true;
  for (auto* current : {&of_sources_, &of_snapshots_}) {
    if (*current && (*current)->top_down) {
      (*current)->top_down->uncouple();
      (*current)->top_down->forgo_fixpoint_plans();
    }
    if (*current) outdated_.push_back(std::move(*current));
  }
}

// The rest of the goal may call any of the new rules.
void GoalContext::rules_changed() {
  is_consulting_ = false;
  if (outdated_.empty()) return;
  const bool was_reading = reading_;
  const Reach rules = graph().reach_of_all_rules();
  top_down(true).couple(rules.predicates);
  if (!was_reading && rules.table_goals.empty()) release_sources();
}

void GoalContext::becomes_dynamic(PredicateKey key) {
  // A plain directive has no analysis, and its load has dropped all conclusions.
  Analysis* current = of_snapshots_ ? of_snapshots_.get() : of_sources_.get();
  if (current == nullptr) return workspace_.conclusions.clear();
  current->coupled(true).becomes_dynamic(key);
  TermArena arena;
  for (const Predicate& predicate : workspace_.program.predicates()) {
    if (!predicate.tabling || !predicate.tabling->is_forward) continue;
    const Reach reach = current->graph.reach(tabling::open_call(predicate.key, arena));
    if (reach.calls_unknown || std::ranges::count(reach.predicates, key, &Predicate::key) > 0)
      workspace_.conclusions.drop(predicate.key);
  }
}

void GoalContext::abolish_tables() {
  for (auto* current : {&of_sources_, &of_snapshots_}) {
    if (*current && (*current)->top_down) (*current)->top_down->abolish_tables();
  }
}

}  // namespace dbcall
