// The part of a Fixpoint that serves forward predicates. Each has one set of facts, of which its calls are views.
#include <fmt/core.h>

#include "core/progress.hpp"
#include "engine/coupling/planner.hpp"
#include "engine/coupling/tabling/fixpoint.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall::tabling {
namespace {

Failure unbound_head(const Member& member, const Clause& clause, Row fact, Symbols& symbols) {
  Tuple head;
  for (const Term argument : clause.head.arguments()) head.push_back(to_value(argument, symbols));
  Tuple values;
  match(head, fact, values, symbols);
  std::vector<Term> pending{clause.head};
  while (!pending.back().is_variable() || symbols.is_ground(values[pending.back().head.index()])) {
    const std::span<const Term> arguments = pending.back().arguments();
    pending.pop_back();
    pending.insert(pending.end(), arguments.rbegin(), arguments.rend());
  }
  const uint32_t number = pending.back().head.index();
  return Failure(fmt::format("this rule of the forward predicate {} leaves {} {}", write_key(member.key, symbols),
                             number < clause.variable_names.size() ? clause.variable_names[number] : "a variable",
                             values[number].is_variable() ? "unbound" : "partly unbound"),
                 clause.head.position != kNowhere ? pending.back().position : member.tabling.position,
                 "A conclusion is a ground fact: bind the variable in the body, or use :- table.");
}

}  // namespace

void each_stored_fact(const Member& member, Runtime& runtime, const std::function<void(Row)>& use) {
  if (!member.stored_facts) return;
  runtime.machine.solve(*member.stored_facts, free_arguments(member.key.arity), [&](Row fact) {
    if (!is_ground(fact, runtime.symbols)) {
      throw Failure(
          "the forward predicate " + write_key(member.key, runtime.symbols) + " has a fact that is not ground",
          member.tabling.position);
    }
    use(fact);
    return true;
  });
}

FactSets Fixpoint::derive() {
  derives_ = true;
  for (const Member& member : tables_.code.members) {
    if (member.stored_facts) with_stored_facts_.push_back(&member);
    if (member.kind != Member::Kind::Forward) continue;
    Calls& calls = calls_[member.index];
    calls.facts = std::make_shared<RowSet>(member.key.arity);
    calls.new_facts = Relation(member.key.arity);
    if (member.compiles_facts) calls.stored_version = version_of(setting_.runtime.machine, member.key);
    facts_[member.index] = std::make_shared<FactSet>(RelationRef(calls.facts, &calls.facts->rows()));
  }
  add_stored_facts();
  start_forward_rules();
  work();
  return facts_;
}

void Fixpoint::fire(EffectLog& effects, OnInstance on_instance) {
  effects.start_pass();
  effects_ = &effects;
  on_instance_ = std::move(on_instance);
  start_forward_rules();
  work();
}

void Fixpoint::start_forward_rules() {
  for (const Member& member : tables_.code.members) {
    if (member.kind == Member::Kind::Forward) start(member, free_arguments(member.key.arity));
  }
}

Subgoal& Fixpoint::view(const Member& member, Row call) {
  const RelationRef rows = facts_[member.index]->select(call, symbols_);
  if (!derives_) return subgoals_.emplace_back(Subgoal{&member, {}, Answers(rows), nullptr, true});
  index_for(call, calls_[member.index].views, symbols_).add(call, static_cast<uint32_t>(subgoals_.size()));
  Subgoal& made = subgoals_.emplace_back(Subgoal{&member, {call.begin(), call.end()}, Answers(rows->width(), true)});
  for (size_t row = 0; row < rows->size(); ++row) made.answers.add((*rows)[row], setting_.runtime);
  return made;
}

void Fixpoint::conclude(const Member& member, const Exit& exit, Row arguments) {
  const Row fact = arguments.first(member.key.arity);
  if (!is_ground(fact, symbols_)) throw unbound_head(member, *exit.clause, fact, symbols_);
  if (!derives_) return on_instance_(member, exit, arguments);
  Calls& calls = calls_[member.index];
  if (calls.facts->find(fact) != RowSet::kAbsent) return;
  if (calls.new_facts.empty()) with_new_facts_.push_back(&member);
  calls.new_facts.add(fact);
}

void Fixpoint::add_fact(const Member& member, Row fact) {
  Calls& calls = calls_[member.index];
  if (!calls.facts->insert(fact).second) return;
  ++tables_.growth[member.index];
  tally(setting_.runtime.limits.progress().facts_derived, 1);
  has_news_ = true;
  Tuple bindings;
  for (ColumnIndex& views : calls.views) {
    for (const uint32_t number : views.find(fact)) {
      if (match(subgoals_[number].call, fact, bindings, symbols_)) add_answer(subgoals_[number], bindings);
    }
  }
}

// An asserted fact is seen at once, and a derived one in the next round.
void Fixpoint::add_stored_facts() {
  for (const Member* member : with_stored_facts_) {
    const uint64_t version = version_of(setting_.runtime.machine, member->key);
    if (std::exchange(calls_[member->index].stored_version, version) == version) continue;
    each_stored_fact(*member, setting_.runtime, [&](Row fact) { add_fact(*member, fact); });
  }
}

bool Fixpoint::end_round() {
  std::ranges::sort(with_new_facts_, {}, &Member::index);
  for (const Member* member : std::exchange(with_new_facts_, {})) {
    Relation& facts = calls_[member->index].new_facts;
    for (size_t row = 0; row < facts.size(); ++row) add_fact(*member, facts[row]);
    facts.clear();
  }
  return !grown_.empty();
}

}  // namespace dbcall::tabling
