#include "engine/coupling/tabling/steps.hpp"

#include <algorithm>

#include "engine/coupling/planner.hpp"
#include "engine/coupling/tabling/bound_first.hpp"
#include "engine/coupling/tabling/splitter.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall::tabling {
namespace {

bool cuts(const Clause& clause) { return cuts_clause(clause.body); }

Member::Kind kind_of(PredicateKey key, CallGraph& graph) {
  if (!has_tables(key, graph)) return Member::Kind::Helper;
  switch (graph.evaluation(key)) {
    case Evaluation::Forward: return Member::Kind::Forward;
    case Evaluation::Counted: return Member::Kind::Counted;
    default: return Member::Kind::Tabled;
  }
}

// clause(Head, true), as the library defines it.
Term stored_fact(PredicateKey key, const Splitting& splitting, TermArena& arena) {
  return arena.make(splitting.runtime.symbols.atom("clause"), {open_call(key, arena), Term::leaf("true"_atom)});
}

// Sums go through Prolog's arithmetic, for its errors.
PredicateKey define_sum(const Tabling& tabling, ScratchPredicates& scratch, TermArena& arena) {
  const std::vector<Term> v = first_variable_terms(3);
  const Term sum = arena.make("+"_atom, {v[0], v[1]}, tabling.position);
  return scratch.define(std::array<uint32_t, 3>{0, 1, 2}, arena.make("is"_atom, {v[2], sum}, tabling.position));
}

void add_member(const Predicate& predicate, const Splitting& splitting, StratumCode& code) {
  Runtime& runtime = splitting.runtime;
  Member& member =
      code.members.emplace_back(Member{predicate.key, code.members.size(), kind_of(predicate.key, splitting.graph)});
  if (code.is_on_demand && member.kind == Member::Kind::Forward) member.kind = Member::Kind::Tabled;
  member.tabling = predicate.tabling.value_or(Tabling{});
  code.has_forward |= member.kind == Member::Kind::Forward;
  code.counts_proofs |= member.kind == Member::Kind::Counted;
  code.has_effects |= splitting.graph.traits(open_call(member.key, code.arena)).has_other_effects;
  for (Tabling::Mode& mode : member.tabling.modes) {
    if (mode.kind != Tabling::Mode::Kind::Sum) continue;
    code.counts_proofs = true;
    mode.combiner = define_sum(member.tabling, runtime.scratch, code.arena);
  }
  if (!member.tabling.merge) return;
  code.has_merge = true;
  const std::vector<uint32_t> own = variables_of(*member.tabling.merge);
  const uint32_t first = own.empty() ? 0 : std::ranges::max(own) + 1;
  const std::array lists{first, first + 1, first + 2};
  const Term goal = code.arena.make(
      "call"_atom,
      {*member.tabling.merge, Term::variable(lists[0]), Term::variable(lists[1]), Term::variable(lists[2])},
      member.tabling.position);
  member.merge = runtime.scratch.define(lists, goal);
}

void add_tabled_steps(Member& member, bool is_dynamic, Splitter& splitter, const Splitting& splitting,
                      TermArena& arena) {
  // Facts that may change stay in the engine, so that a change does not compile them all again.
  if (is_dynamic && std::ranges::any_of(member.clauses, cuts)) {
    member.clauses = splitting.runtime.machine.clauses(member.key, arena, Machine::Clauses::All);
    member.compiles_facts = true;
  } else if (is_dynamic) {
    const std::vector<Term> arguments = first_variable_terms(member.key.arity);
    Step& facts = splitter.new_step(arguments.size(), member.tabling.position);
    facts.watched = {member.key};
    splitting.runtime.scratch.add_clause(
        facts.key, arguments,
        arena.make(","_atom, {stored_fact(member.key, splitting, arena), splitter.plain_answer(arguments)}));
    member.starts.push_back(&facts);
  }
  if (member.clauses.empty()) return;
  Step& start = splitter.new_step(member.key.arity, member.clauses[0].head.position);
  for (const Clause& clause : member.clauses) splitter.add_clause(start, clause);
  member.starts.push_back(&start);
}

// Each rule starts by itself, so that rules can fire in their written order, unless an earlier one may cut it off.
void add_forward_steps(Member& member, bool is_dynamic, Splitter& splitter, const Splitting& splitting,
                       TermArena& arena) {
  member.stored_facts = splitting.runtime.scratch.reserve(member.key.arity);
  splitting.runtime.scratch.add_clause(*member.stored_facts, first_variable_terms(member.key.arity),
                                       stored_fact(member.key, splitting, arena));
  member.compiles_facts = !is_dynamic && (!member.merge || std::ranges::any_of(member.clauses, cuts));
  if (!member.compiles_facts) {
    std::erase_if(member.clauses, [](const Clause& clause) { return clause.is_fact() && clause.variable_count == 0; });
  }
  Step* start = nullptr;
  bool follows_cut = false;
  for (size_t i = 0; i < member.clauses.size(); ++i) {
    const Clause& clause = member.clauses[i];
    if (i == 0 || !(follows_cut || (clause.is_fact() && member.clauses[i - 1].is_fact()))) {
      start = &splitter.new_step(member.key.arity, clause.head.position);
      member.starts.push_back(start);
    }
    splitter.add_clause(*start, clause);
    follows_cut |= cuts(clause);
  }
}

void prepare_questions(StratumCode& code, const Splitting& splitting) {
  code.asks = splitting.graph.traits(open_call(code.members.front().key, code.arena)).asks;
  if (!code.asks) return;
  for (Member& member : code.members) {
    const bool is_forward = member.kind == Member::Kind::Forward;
    const bool is_set = member.tabling.modes.empty() && (is_forward || member.kind == Member::Kind::Tabled);
    const asking::Novelty novelty = !is_set          ? asking::Novelty::Proof
                                    : code.has_merge ? asking::Novelty::Instance
                                                     : asking::Novelty::Answer;
    const asking::Role role = is_forward                  ? asking::Role::Forward
                              : member.tabling.is_forward ? asking::Role::ForwardOnDemand
                                                          : asking::Role::Tabled;
    const std::string owner = write_key(member.key, splitting.runtime.symbols);
    for (Clause& clause : member.clauses) clause = splitting.inquiry.rewritten(clause, {role, novelty, owner});
  }
}

}  // namespace

const Member* StratumCode::find(PredicateKey key) const {
  const auto found = by_key.find(key);
  return found == by_key.end() ? nullptr : found->second;
}

Term open_call(PredicateKey key, TermArena& arena) { return arena.make(key.name, first_variable_terms(key.arity)); }

std::vector<Term> without_modes(Term goal, const Tabling& tabling, uint32_t& variable_count, std::vector<Term>& after,
                                TermArena& arena) {
  std::vector<Term> arguments(goal.arguments().begin(), goal.arguments().end());
  for (size_t i = 0; i < tabling.modes.size(); ++i) {
    if (tabling.modes[i].kind == Tabling::Mode::Kind::Index) continue;
    arguments[i] = Term::variable(variable_count++);
    after.push_back(arena.make("="_atom, {arguments[i], goal[i]}));
  }
  return arguments;
}

bool has_tables(PredicateKey key, CallGraph& graph) {
  const Evaluation evaluation = graph.evaluation(key);
  if (evaluation != Evaluation::Counted) return evaluation != Evaluation::TopDown;
  return graph.stratum(key).is_left_recursive;
}

bool may_conclude_on_demand(const Stratum& stratum, const Splitting& splitting) {
  TermArena arena;
  const Traits traits = splitting.graph.traits(open_call(stratum.predicates.front(), arena));
  if (!traits.asks || traits.has_other_effects || traits.calls_unknown) return false;
  bool has_forward = false;
  for (const PredicateKey key : stratum.predicates) {
    const Predicate* predicate = splitting.resolver.predicate(key);
    if (predicate == nullptr || !predicate->tabling || !predicate->tabling->is_forward) continue;
    if (predicate->tabling->merge || std::ranges::any_of(predicate->clauses, cuts)) return false;
    has_forward = true;
  }
  return has_forward;
}

void compile(const Stratum& stratum, const Splitting& splitting, StratumCode& code) {
  Machine& machine = splitting.runtime.machine;

  for (const PredicateKey key : stratum.predicates) {
    const Predicate* predicate = splitting.resolver.predicate(key);
    // A helper whose clauses may change is left to Prolog.
    if (predicate == nullptr || (!has_tables(key, splitting.graph) && splitting.graph.is_dynamic(key))) continue;
    add_member(*predicate, splitting, code);
    code.by_key[key] = &code.members.back();
    code.members.back().clauses =
        is_dynamic(machine, key) ? machine.clauses(key, code.arena, Machine::Clauses::Rules) : predicate->clauses;
    if (!is_dynamic(machine, key)) continue;
    for (Clause& clause : code.members.back().clauses) splitting.resolver.linker().link(clause);
  }
  put_bound_goals_first(code, splitting);
  prepare_questions(code, splitting);
  for (Member& member : code.members) {
    Splitter splitter(stratum, splitting, code, member);
    const auto add_steps = member.kind == Member::Kind::Forward ? add_forward_steps : add_tabled_steps;
    add_steps(member, is_dynamic(machine, member.key), splitter, splitting, code.arena);
  }
}

}  // namespace dbcall::tabling
