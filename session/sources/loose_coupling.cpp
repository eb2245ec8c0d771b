#include "session/sources/loose_coupling.hpp"

namespace dbcall {

Needs needs_of(Workspace& workspace, GoalContext& context, const std::vector<Goal>& goals) {
  Needs needs;
  std::vector<Term> texts;
  const Reach rules = context.graph().reach_of_all_rules();
  needs.add(rules);
  bool calls_unknown = rules.calls_unknown;
  TermArena arena;
  for (const NamedRule& rule : workspace.program.reactions().rules) {
    if (!rule.is_constraint()) continue;
    texts.push_back(rule.condition);
    needs.add(context.graph().reach(rule.at_home(rule.condition, arena), rule.variable_names));
  }
  for (const Goal& goal : goals) {
    try {
      texts.push_back(workspace.read_goal(goal).goal);
    } catch (const Failure&) {
      continue;
    }
    const Reach reach = context.graph().reach(texts.back());
    needs.add(reach);
    calls_unknown |= reach.calls_unknown;
  }
  for (const Predicate& predicate : workspace.program.predicates()) {
    for (const Clause& clause : predicate.clauses) {
      if (calls_unknown) texts.push_back(clause.head);
      if (!clause.is_fact()) texts.push_back(clause.body);
    }
  }
  if (calls_unknown) needs.add_mentioned(texts, context.resolver());
  needs.keep_widths_apart(texts, context.resolver());
  return needs;
}

size_t LooseCoupling::answer(GoalContext& context, const Query& query, const std::function<bool()>& needs_sources,
                             const std::function<size_t()>& work) {
  const bool refreshes =
      conjuncts_of(query.goal)[0].is("refresh"_atom, 0) && workspace_.program.find({"refresh"_atom, 0}) == nullptr;
  const bool is_stale = commits_ != workspace_.commits;
  const bool is_served = !refreshes && !is_stale && serves(context, query);
  if (!is_served) context.use_sources();
  if (needs_sources()) return answer_from_sources(context, work);
  if (!is_served) prepare(context, query, refreshes || is_stale);

  // Only the copying counts as statements: the rest runs in memory.
  FetchCounts& counts = workspace_.fetcher.counts();
  const FetchCounts copying = counts;
  workspace_.refresh_requested = false;
  const size_t answers = answer_from_snapshots(context, work);
  counts = {copying.statements, copying.rows, counts.cache_hits};
  if (workspace_.refresh_requested && !refreshes) take_snapshots(context, {});
  return answers;
}

// What was concluded from the copies does not hold of the sources, nor the other way round.
size_t LooseCoupling::answer_from_sources(GoalContext& context, const std::function<size_t()>& work) {
  struct Apart {
    explicit Apart(Workspace& own) : workspace(own) { forget(); }
    ~Apart() { forget(); }
    void forget() const {
      workspace.answers.clear();
      workspace.conclusions.clear();
    }
    Workspace& workspace;
  };
  std::optional<Apart> apart;
  if (!snapshots_.empty()) apart.emplace(workspace_);
  context.use_sources();
  return work();
}

// A callback's goal may take the snapshots again, while this one still reads the old ones.
size_t LooseCoupling::answer_from_snapshots(GoalContext& context, const std::function<size_t()>& work) {
  struct InUse {
    InUse(LooseCoupling& own, GoalContext& goal) : loose(own), context(goal) {}
    ~InUse() {
      if (snapshots == loose.snapshots_) return;
      context.use_sources();
      for (const auto& old : snapshots) loose.workspace_.forget_source(*old);
    }
    LooseCoupling& loose;
    GoalContext& context;
    std::vector<std::shared_ptr<Source>> snapshots = loose.snapshots_;
    std::vector<std::shared_ptr<FrozenCatalog>> dictionaries = loose.dictionaries_;
  } const in_use(*this, context);
  return work();
}

bool LooseCoupling::serves(GoalContext& context, const Query& query) {
  if (snapshots_.size() + absent_.size() != workspace_.sources.size()) return false;
  context.use_snapshots(sources());
  const Reach reach = context.graph().reach(query.goal, query.variable_names);
  const auto is_held = [&](const TableGoal& goal) { return !goal.by_position || held_.holds_whole(*goal.table); };
  if (!reach.errors.empty() || !std::ranges::all_of(reach.table_goals, is_held)) return false;
  const bool may_need_absent =
      !absent_.empty() && (reach.reads_dictionary || reach.calls_unknown || query.goal.is("true"_atom, 0));
  return !may_need_absent || !has_source_returned(context);
}

bool LooseCoupling::has_source_returned(GoalContext& context) {
  context.use_sources();
  const bool has_returned = std::ranges::any_of(absent_, [&](const AbsentSource& source) {
    return std::ranges::count(context.resolver().absent_sources(), source.name, &AbsentSource::name) == 0;
  });
  context.use_snapshots(sources());
  return has_returned;
}

void LooseCoupling::prepare(GoalContext& context, const Query& query, bool refreshes) {
  context.use_sources();
  Needs needs;
  needs.add(context.checked_reach(context.linked(query)));
  if (snapshots_.empty()) {
    needs.add(needs_of(workspace_, context, expected_));
  } else if (!refreshes) {
    workspace_.warn({"this goal needs more than the snapshot holds, so it is taken again",
                     query.goal.position,
                     {},
                     Problem::Severity::Note});
  }
  take_snapshots(context, needs);
}

void LooseCoupling::take_snapshots(GoalContext& context, const Needs& more) {
  context.use_sources();
  Needs needs = held_;
  needs.add(more);
  std::vector<std::shared_ptr<Source>> copies;
  std::vector<std::shared_ptr<FrozenCatalog>> dictionaries;
  for (Catalog* source : context.resolver().catalogs()) {
    SnapshotWriter writer({}, workspace_.symbols, workspace_.limits);
    needs.copy(static_cast<Source&>(*source), writer, workspace_.symbols, workspace_.fetcher.counts());
    copies.push_back(std::move(writer).open(source->name()));
    copies.back()->begin_read();
    dictionaries.push_back(std::make_shared<FrozenCatalog>(
        [this, name = source->name()]() -> Catalog& { return workspace_.running->live_source(name); }));
    for (const std::string& table : needs.reads_dictionary() ? source->table_names() : copies.back()->table_names()) {
      try {
        dictionaries.back()->describe(table);
      } catch (const Stopped&) {
        throw;
      } catch (const Failure&) {
        continue;  // an error only for the goals that ask about this table
      }
    }
  }
  for (const auto& old : snapshots_) workspace_.forget_source(*old);
  snapshots_ = std::move(copies);
  dictionaries_ = std::move(dictionaries);
  absent_ = context.resolver().absent_sources();
  held_ = std::move(needs);
  commits_ = workspace_.commits;
  context.use_snapshots(sources());
  workspace_.schemas_changed();
}

SourceSet LooseCoupling::sources() const {
  SourceSet set{.absent = absent_};
  for (const auto& snapshot : snapshots_) set.catalogs.push_back(snapshot.get());
  for (const auto& dictionary : dictionaries_) set.dictionaries.push_back(dictionary.get());
  return set;
}

}  // namespace dbcall
