#include "engine/coupling/tabling/tables.hpp"

#include <algorithm>

#include "core/sequences.hpp"
#include "engine/coupling/tabling/hidden_reads.hpp"
#include "engine/coupling/tabling/merging.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall::tabling {
namespace {

// Calls ahead of a cut are completed one within another up to this depth. Deeper ones read the answers so far.
constexpr size_t kMostNestedCalls = 500;

void add_tables(const TableGoal& goal, std::vector<TableRef>& tables) {
  for (TableRef& table : tables_of(goal)) add_once(tables, std::move(table));
}

void drop_tables(StratumTables& tables) { tables.complete.assign(tables.code.members.size(), {}); }

}  // namespace

Tables::Tables(Planner& planner, Lookahead& lookahead, asking::Inquiry& inquiry, MakeSegmenter segmenter)
    : runtime_(planner.runtime()),
      setting_{runtime_, lookahead, stack_},
      splitting_{runtime_,
                 planner.rules().graph,
                 planner.rules().resolver,
                 inquiry,
                 std::move(segmenter),
                 [this](const Exit& exit, Row arguments) { stack_.back()->take_exit(exit, arguments); }} {}

PredicateKey Tables::define(const Predicate& predicate) {
  const PredicateKey key = predicate.key;
  const PredicateKey plain =
      runtime_.scratch.define_foreign(key.arity, [this, key](Row arguments) { return call(key, arguments); });
  if (!predicate.tabling || predicate.tabling->modes.empty()) return plain;

  TermArena arena;
  const Term head = open_call(key, arena);
  uint32_t variable_count = key.arity;
  std::vector<Term> goals;
  const std::vector<Term> arguments = without_modes(head, *predicate.tabling, variable_count, goals, arena);
  goals.insert(goals.begin(), arena.make(plain.name, arguments));
  const PredicateKey moded = runtime_.scratch.reserve(key.arity);
  runtime_.scratch.add_clause(moded, head.arguments(), arena.conjunction(goals));
  return moded;
}

Reply Tables::call(PredicateKey key, Row arguments) {
  StratumTables& tables = tables_of(key, arguments);
  const Member& member = *tables.code.find(key);
  Fixpoint* fixpoint = innermost(tables);
  const RelationRef rows =
      fixpoint != nullptr ? read_incomplete(*fixpoint, member, arguments) : answers(tables, member, arguments);
  Reply reply{rows, 0, rows->size()};
  setting_.lookahead.note(&member, reply);
  return reply;
}

bool Tables::is_evaluating(PredicateKey key) {
  return !stack_.empty() && running(splitting_.graph.stratum(key)) != nullptr;
}

StratumTables* Tables::running(const Stratum& stratum) {
  for (auto entry = strata_.lower_bound({&stratum, false}); entry != strata_.end() && entry->first.first == &stratum;
       ++entry) {
    if (entry->second && innermost(*entry->second) != nullptr) return entry->second.get();
  }
  return nullptr;
}

// Whether the call wants only some conclusions of forward rules that ask, and they have not all been drawn.
bool Tables::is_demand(PredicateKey key, Row arguments) {
  const Stratum& stratum = splitting_.graph.stratum(key);
  const auto [entry, is_new] = allows_demand_.emplace(&stratum, false);
  if (is_new) entry->second = may_conclude_on_demand(stratum, splitting_);
  return entry->second && !std::ranges::all_of(arguments, &Value::is_variable) && !runtime_.conclusions.find(key);
}

void Tables::note_read(const TableGoal& goal) { add_tables(goal, run_time_tables_); }

void Tables::becomes_dynamic(PredicateKey key) {
  newly_dynamic_.push_back(key);
  for (const auto& entry : strata_) {
    if (!entry.second) continue;
    const size_t known = entry.second->dynamic_reads.size();
    find_reads(*entry.second);
    if (entry.second->dynamic_reads.size() != known) entry.second->versions.clear();
  }
}

void Tables::abolish() {
  for (const auto& entry : strata_) {
    if (entry.second) drop_tables(*entry.second);
  }
}

Fixpoint* Tables::innermost(const StratumTables& tables) const {
  const auto found = std::find_if(stack_.rbegin(), stack_.rend(), [&](Fixpoint* f) { return &f->tables() == &tables; });
  return found == stack_.rend() ? nullptr : *found;
}

// Up to date with the rules and the dynamic predicates, unless it is being evaluated.
StratumTables& Tables::tables_of(PredicateKey key, Row arguments) {
  const Stratum& stratum = splitting_.graph.stratum(key);
  if (StratumTables* found = running(stratum)) return *found;
  const bool is_on_demand = is_demand(key, arguments);
  std::unique_ptr<StratumTables>& tables = strata_[{&stratum, is_on_demand}];
  if (!tables || tables->code_versions != code_versions(tables->code)) tables = prepare(stratum, is_on_demand);
  const auto is_current = [&](PredicateKey read, uint64_t version) {
    return version_of(runtime_.machine, read) == version;
  };
  if (!std::ranges::equal(tables->dynamic_reads, tables->versions, is_current)) {
    drop_tables(*tables);
    find_reads(*tables);
    note_versions(*tables);
  }
  return *tables;
}

std::unique_ptr<StratumTables> Tables::prepare(const Stratum& stratum, bool is_on_demand) {
  auto tables = std::make_unique<StratumTables>();
  tables->code.is_on_demand = is_on_demand;
  compile(stratum, splitting_, tables->code);
  tables->code_versions = code_versions(tables->code);
  tables->facts.resize(tables->code.members.size());
  drop_tables(*tables);
  find_reads(*tables);
  note_versions(*tables);
  return tables;
}

// Changes when the steps must be made again.
std::vector<uint64_t> Tables::code_versions(const StratumCode& code) const {
  std::vector<uint64_t> versions;
  for (const Member& member : code.members) {
    if (member.tabling.position == kNowhere) continue;
    const auto definition = runtime_.machine.definition(member.key);
    if (!definition || !definition->is_dynamic) continue;
    versions.insert(versions.end(),
                    {member.index, member.compiles_facts ? definition->version : definition->rules_version});
  }
  return versions;
}

void Tables::find_reads(StratumTables& tables) {
  TermArena arena;
  const Traits traits = splitting_.graph.traits(open_call(tables.code.members.front().key, arena));
  tables.calls_unknown = traits.calls_unknown || runtime_.machine.any_has_asserted_rules(traits.dynamic_predicates);
  tables.dynamic_reads = tables.calls_unknown ? runtime_.machine.dynamic_predicates() : traits.dynamic_predicates;
  if (traits.has_other_effects || traits.calls_unknown) {
    const Reach reach = splitting_.graph.reach(open_call(tables.code.members.front().key, arena));
    for (const PredicateKey key : hidden_reads(reach, runtime_.machine, runtime_.symbols))
      add_once(tables.dynamic_reads, key);
  }
  if (newly_dynamic_.empty()) return;
  for (const Predicate* predicate : reach_of(tables).predicates) {
    if (std::ranges::count(newly_dynamic_, predicate->key) > 0) add_once(tables.dynamic_reads, predicate->key);
  }
}

// What a goal made at run time reads cannot be told, so it counts as reading everything.
Reach Tables::reach_of(const StratumTables& tables) {
  TermArena arena;
  CallGraph& graph = splitting_.graph;
  return tables.calls_unknown ? graph.reach_of_all_rules()
                              : graph.reach(open_call(tables.code.members.front().key, arena));
}

void Tables::note_versions(StratumTables& tables) {
  tables.versions.clear();
  for (const PredicateKey key : tables.dynamic_reads) tables.versions.push_back(version_of(runtime_.machine, key));
}

RelationRef Tables::answers(StratumTables& tables, const Member& member, Row call) {
  bool is_provisional = false;
  FactSets facts;
  if (tables.code.has_forward) facts = conclusions(tables, is_provisional);
  if (member.kind == Member::Kind::Forward) return facts[member.index]->select(call, runtime_.symbols);
  RelationRef rows = solve(tables, member, call, std::move(facts));
  if (is_provisional) drop_tables(tables);
  return rows;
}

RelationRef Tables::read_incomplete(Fixpoint& fixpoint, const Member& member, Row call) {
  StratumTables& tables = fixpoint.tables();
  if (!fixpoint.is_committing() || tables.code.has_forward || tables.loops_through_cut ||
      stack_.size() >= kMostNestedCalls)
    return fixpoint.read(member, call);
  tables.loops_through_cut =
      std::ranges::any_of(stack_, [&](Fixpoint* outer) { return outer->is_solving(member, call); });
  return tables.loops_through_cut ? fixpoint.read(member, call) : solve(tables, member, call, {});
}

RelationRef Tables::solve(StratumTables& tables, const Member& member, Row call, FactSets facts) {
  const auto& complete = tables.complete[member.index].answers;
  if (const auto found = complete.find(Tuple(call.begin(), call.end())); found != complete.end()) return found->second;
  RelationRef rows;
  naming_limits(tables, [&] {
    const asking::CallLog::Scope calls(splitting_.inquiry.log(),
                                       !tables.code.has_effects && is_ground(call, runtime_.symbols));
    Fixpoint fixpoint(setting_, tables, std::move(facts));
    rows = fixpoint.solve(member, call);
    if (fixpoint.is_provisional()) return;
    if (!calls.is_cut_short()) return fixpoint.keep_tables();
    tables.complete[member.index].answers[Tuple(call.begin(), call.end())] = rows;
  });
  // The rules' own asserts do not outdate their tables.
  if (tables.code.has_effects) note_versions(tables);
  return rows;
}

FactSets Tables::conclusions(StratumTables& tables, bool& is_provisional) {
  if (find_conclusions(tables)) return tables.facts;
  drop_tables(tables);
  const Conclusions::Firing firing(runtime_.conclusions);
  std::unordered_map<PredicateKey, uint64_t> before;
  for (const PredicateKey key : tables.dynamic_reads) before[key] = version_of(runtime_.machine, key);
  Derived derived;
  naming_limits(tables, [&] {
    const asking::CallLog::Scope calls(splitting_.inquiry.log(), false);
    if (tables.code.has_merge) {
      derived = derive_with_merge(setting_, tables);
      return;
    }
    Fixpoint fixpoint(setting_, tables, FactSets(tables.code.members.size()));
    derived = {fixpoint.derive(), fixpoint.is_provisional()};
    if (!derived.is_provisional) fixpoint.keep_tables();
  });
  // A replay leaves out the questions that have no answer yet, and so may miss conclusions.
  is_provisional = derived.is_provisional || (tables.code.asks && splitting_.inquiry.is_replay());
  if (tables.calls_unknown) find_reads(tables);
  note_versions(tables);
  for (std::shared_ptr<FactSet>& facts : derived.facts) {
    if (facts) facts = std::make_shared<FactSet>(sorted(facts->rows(), runtime_.symbols));
  }
  if (is_provisional) return derived.facts;
  std::vector<PredicateKey> notes = tables.dynamic_reads;
  std::erase_if(notes, [&](PredicateKey key) { return before[key] == version_of(runtime_.machine, key); });
  tables.facts = derived.facts;
  keep_conclusions(tables, notes);
  return derived.facts;
}

// For later goals. `notes` are the dynamic predicates that the rules themselves have changed.
void Tables::keep_conclusions(StratumTables& tables, const std::vector<PredicateKey>& notes) {
  std::vector<TableRef> read = tables.calls_unknown ? run_time_tables_ : std::vector<TableRef>();
  for (const TableGoal& goal : reach_of(tables).table_goals) add_tables(goal, read);
  for (const Member& member : tables.code.members) {
    if (member.kind != Member::Kind::Forward) continue;
    const RelationRef rows = tables.concluded[member.key] = tables.facts[member.index]->rows();
    runtime_.conclusions.keep(
        member.key, [rows] { return rows; }, read, tables.dynamic_reads, notes);
  }
}

// Whether the session has them all, from this goal or an earlier one, and from tables or a plan.
bool Tables::find_conclusions(StratumTables& tables) {
  for (const Member& member : tables.code.members) {
    if (member.kind != Member::Kind::Forward) continue;
    const RelationRef rows = runtime_.conclusions.find(member.key);
    if (!rows) return false;
    if (std::exchange(tables.concluded[member.key], rows) != rows)
      tables.facts[member.index] = std::make_shared<FactSet>(sorted(rows, runtime_.symbols));
  }
  return true;
}

// Blames the predicate that grew most, unless the time went into an inner fixpoint.
void Tables::naming_limits(StratumTables& tables, const std::function<void()>& evaluate) {
  const auto started = std::chrono::steady_clock::now();
  if (innermost(tables) == nullptr) tables.growth.assign(tables.code.members.size(), 0);
  try {
    evaluate();
  } catch (const Stopped& stopped) {
    const Member& grown = *std::ranges::max_element(tables.code.members, {}, [&](const Member& member) {
      return std::pair(member.kind != Member::Kind::Helper, tables.growth[member.index]);
    });
    rethrow_naming(write_key(grown.key, runtime_.symbols), stopped, runtime_.limits, started);
  }
}

}  // namespace dbcall::tabling
