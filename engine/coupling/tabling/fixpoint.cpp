#include "engine/coupling/tabling/fixpoint.hpp"

#include <algorithm>

#include "core/progress.hpp"
#include "engine/coupling/planner.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall::tabling {
namespace {

Tuple tuple_of(Row row) { return {row.begin(), row.end()}; }

std::vector<Answers::Moded> modes_of(const Member& member, Row call) {
  std::vector<Answers::Moded> modes;
  for (size_t i = 0; i < member.tabling.modes.size(); ++i) {
    const Tabling::Mode& mode = member.tabling.modes[i];
    if (mode.kind != Tabling::Mode::Kind::Index) modes.push_back({call[i].index(), mode});
  }
  return modes;
}

}  // namespace

Fixpoint::Fixpoint(const Setting& setting, StratumTables& tables, FactSets facts)
    : setting_(setting),
      symbols_(setting.runtime.symbols),
      tables_(tables),
      facts_(std::move(facts)),
      calls_(tables.code.members.size()) {
  setting_.stack.push_back(this);
}

RelationRef Fixpoint::solve(const Member& member, Row call) {
  root_ = &subgoal(member, call);
  work();
  return sorted(root_->answers.current(), symbols_);
}

void Fixpoint::keep_tables() {
  for (const Member& member : tables_.code.members) {
    if (member.kind != Member::Kind::Tabled && member.kind != Member::Kind::Counted) continue;
    for (const auto& [call, subgoal] : calls_[member.index].subgoals) {
      if (!subgoal->is_complete)
        tables_.complete[member.index].answers[call] = sorted(subgoal->answers.current(), symbols_);
    }
  }
}

void Fixpoint::work() {
  ProgressCounts& progress = setting_.runtime.limits.progress();
  do {
    for (wake_readers(); !agenda_.empty(); wake_readers()) {
      tally(progress.round, 1);
      for (const Agenda::Batch& batch : agenda_.take(symbols_)) {
        for (size_t row = 0; row < batch.tasks.size(); ++row) {
          setting_.lookahead.note(&setting_.stack, {batch.arguments, row, batch.tasks.size()});
          run(batch.tasks[row], (*batch.arguments)[row]);
        }
      }
      add_stored_facts();
    }
  } while (end_round() || wake_watchers());
  tally(progress.round, 1);
  run_ = {};
}

void Fixpoint::run(const TaskRef& task, Row arguments) {
  run_.step = task->step;
  run_.owner = task->owner;
  run_.rank = task->rank;
  run_.history = task->history.get();
  run_.first_history.reset();
  run_.read.clear();
  run_.exits.clear();
  run_.arguments.clear();
  if (task->history) task->history->effects.start_pass();
  const uint64_t version = watched_version(*task->step);
  setting_.runtime.machine.solve(task->step->key, arguments, [](Row /*solution*/) { return true; });

  const bool watches = tables_.code.has_effects && !task->step->watched.empty();
  if (task->history || !run_.read.empty() || watches) return follow_new_exits(task, arguments, version);
  size_t begin = 0;
  // A mode's predicate may run meanwhile, but it takes no exit.
  for (const auto& [exit, end] : run_.exits) {
    follow(*exit, Row(run_.arguments).subspan(begin, end - begin));
    begin = end;
  }
}

History& Fixpoint::history() {
  if (run_.history == nullptr) {
    run_.first_history = std::make_unique<History>();
    run_.history = run_.first_history.get();
  }
  return *run_.history;
}

// For a step that may run again: it becomes a reader of what it read, and only what it had not yet found goes on.
void Fixpoint::follow_new_exits(const TaskRef& task, Row arguments, uint64_t version) {
  History& past = history();
  TaskRef again = task;
  if (!task->history) {
    again = std::make_shared<Task>(Task{task->step, task->owner, task->rank, tuple_of(arguments)});
    again->history = std::move(run_.first_history);
    if (!task->step->watched.empty()) watchers_.push_back(again);
  }
  past.version = version;
  for (Subgoal* read : run_.read) {
    if (past.read.insert(read).second) read->readers.push_back(again);
  }

  decltype(past.exits) taken;
  size_t begin = 0;
  for (const auto& [exit, end] : run_.exits) {
    const Row values = Row(run_.arguments).subspan(begin, end - begin);
    begin = end;
    Tuple key = tuple_of(values);
    key.push_back(Value::small_integer(exit->number));
    size_t& before = past.exits[key];
    if (++taken[std::move(key)] <= before) continue;
    ++before;
    follow(*exit, values);
  }

  // More answers can take a solution away only from a negation, an aggregate or a cut.
  const bool may_lose = task->step->has_effects || !task->step->watched.empty() ||
                        std::ranges::any_of(past.read, [](const Subgoal* read) { return read->answers.has_modes(); });
  if (may_lose || taken == past.exits || run_.read.empty()) return;
  const std::string name = write_key(run_.read[0]->member->key, symbols_);
  throw Failure(name + " is not stratified: a negation, an aggregate or a cut read it before it was complete",
                task->step->position, "Let this goal read only predicates that do not depend on its own rule.");
}

void Fixpoint::take_exit(const Exit& exit, Row arguments) {
  run_.arguments.insert(run_.arguments.end(), arguments.begin(), arguments.end());
  run_.exits.emplace_back(&exit, run_.arguments.size());
}

void Fixpoint::follow(const Exit& exit, Row arguments) {
  Subgoal& owner = *run_.owner;
  if (exit.kind == Exit::Kind::Answer) {
    if (owner.member->kind == Member::Kind::Forward) return conclude(*owner.member, exit, arguments);
    if (match(owner.call, arguments, bindings_, symbols_))
      add_answer(owner.heir != nullptr ? *owner.heir : owner, bindings_);
    return;
  }
  const Row call = arguments.first(exit.callee != nullptr ? exit.callee->key.arity : 0);
  const Row saved = arguments.subspan(call.size());
  if (exit.kind == Exit::Kind::TailCall && pass_on(*exit.callee, call, saved)) return;
  const auto task = std::make_shared<Task>(Task{exit.next, &owner, run_.rank, tuple_of(saved)});
  if (exit.callee != nullptr) {
    task->source = &subgoal(*exit.callee, call);
    task->variable_count = variable_count(arguments, symbols_);
    if (!task->source->is_complete) task->source->readers.push_back(task);
    if (task->source->answers.rows().empty()) return;
  }
  agenda_.add(task);
}

// A table for each link would make right recursion quadratic. So a last call whose answers are just its caller's gives
// them straight to the caller's table. Should another caller want them too, it gets a table after all.
bool Fixpoint::pass_on(const Member& callee, Row call, Row head) {
  const uint32_t width = variable_count(call, symbols_);
  if (width == 0 || !match(run_.owner->call, head, bindings_, symbols_) || bindings_ != free_arguments(width))
    return false;
  Subgoal* heir = run_.owner->heir != nullptr ? run_.owner->heir : run_.owner;
  Calls& calls = calls_[callee.index];
  CompleteTables& complete = tables_.complete[callee.index];
  Tuple key = tuple_of(call);
  if (const auto found = calls.heirs.find(key); found != calls.heirs.end()) return found->second == heir;
  if (calls.subgoals.contains(key) || !complete.passed_on.insert(key).second) return false;
  if (complete.answers.contains(key)) return false;
  calls.heirs.emplace(std::move(key), heir);
  start(callee, call).heir = heir;
  return true;
}

Subgoal& Fixpoint::subgoal(const Member& member, Row call) {
  // Prolog would repeat a helper's side effects for each call.
  if (member.kind == Member::Kind::Helper && tables_.code.has_effects) return start(member, call);
  const auto [entry, is_new] = calls_[member.index].subgoals.try_emplace(tuple_of(call));
  if (!is_new) return *entry->second;
  const auto& complete = tables_.complete[member.index].answers;
  if (const auto found = complete.find(entry->first); found != complete.end()) {
    entry->second = &subgoals_.emplace_back(Subgoal{&member, {}, Answers(found->second), nullptr, true});
  } else {
    entry->second = member.kind == Member::Kind::Forward ? &view(member, call) : &start(member, call);
  }
  return *entry->second;
}

Subgoal& Fixpoint::start(const Member& member, Row call) {
  const StratumCode& code = tables_.code;
  const bool keeps_duplicates = member.kind == Member::Kind::Counted ||
                                (member.kind == Member::Kind::Helper && (code.counts_proofs || code.has_effects));
  Subgoal& made = subgoals_.emplace_back(Subgoal{
      &member, tuple_of(call), Answers(variable_count(call, symbols_), keeps_duplicates, modes_of(member, call))});
  ++tables_.growth[member.index];
  for (const Step* step : member.starts) {
    // An asserted rule has no place, and comes after the written ones.
    const Position own_rank = step->position == kNowhere ? UINT32_MAX : step->position;
    agenda_.add(std::make_shared<Task>(
        Task{step, &made, member.kind == Member::Kind::Forward ? own_rank : run_.rank, made.call}));
  }
  return made;
}

void Fixpoint::add_answer(Subgoal& subgoal, Row answer) {
  if (!subgoal.answers.add(answer, setting_.runtime)) return;
  ++tables_.growth[subgoal.member->index];
  // The tables of a forward predicate are only views of its facts.
  if (subgoal.member->kind != Member::Kind::Forward) tally(setting_.runtime.limits.progress().facts_derived, 1);
  has_news_ = true;
  if (!std::exchange(subgoal.has_grown, true)) grown_.push_back(&subgoal);
}

void Fixpoint::wake_readers() {
  for (Subgoal* subgoal : grown_) {
    subgoal->has_grown = false;
    for (const TaskRef& reader : subgoal->readers) agenda_.add(reader);
  }
  grown_.clear();
}

// Changes of dynamic predicates alone do not keep a fixpoint going.
bool Fixpoint::wake_watchers() {
  if (!std::exchange(has_news_, false)) return false;
  for (const TaskRef& watcher : watchers_) {
    if (watched_version(*watcher->step) != watcher->history->version) agenda_.add(watcher);
  }
  return !agenda_.empty();
}

uint64_t Fixpoint::watched_version(const Step& step) const {
  uint64_t latest = 0;
  for (const PredicateKey key : step.watched) latest = std::max(latest, version_of(setting_.runtime.machine, key));
  return latest;
}

RelationRef Fixpoint::read(const Member& member, Row call) {
  add_stored_facts();
  Subgoal& found = subgoal(member, call);
  if (!found.is_complete) run_.read.push_back(&found);
  if (!found.is_complete || effects_ != nullptr) {
    for (auto inner = setting_.stack.rbegin(); *inner != this; ++inner) (*inner)->is_provisional_ = true;
  }
  return found.answers.current();
}

EffectLog* Fixpoint::effect_log() {
  if (effects_ != nullptr) return effects_;
  return run_.step != nullptr && (run_.step->reads_inline || !run_.step->watched.empty()) ? &history().effects
                                                                                          : nullptr;
}

bool Fixpoint::is_solving(const Member& member, Row call) const {
  const auto is_call = [&](const Subgoal* subgoal) {
    return subgoal != nullptr && subgoal->member == &member && std::ranges::equal(subgoal->call, call);
  };
  return is_call(root_) || is_call(run_.owner);
}

}  // namespace dbcall::tabling
