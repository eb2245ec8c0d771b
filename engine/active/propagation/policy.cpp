#include "engine/active/propagation/policy.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/labels.hpp"
#include "core/text.hpp"
#include "frontend/syntax/writer.hpp"
#include "frontend/updates/row_pattern.hpp"

namespace dbcall::propagation {
namespace {

// Each rule once, as they were written, after the goal.
std::vector<Party> side_of(std::span<const Claimant> claimants, std::span<const Party> parties) {
  std::vector<Party> side;
  for (const Claimant claimant : claimants) {
    if (std::ranges::count(side, parties[claimant].rule, &Party::rule) == 0) side.push_back(parties[claimant]);
  }
  std::ranges::sort(side, {},
                    [](const Party& party) { return party.rule != nullptr ? party.rule->position : kNowhere; });
  return side;
}

std::string names_of(std::span<const Party> side, const Symbols& symbols) {
  std::vector<std::string> names;
  for (const Party& party : side)
    names.push_back(party.rule != nullptr ? write_constant(party.rule->name, symbols) : "the goal");
  return in_words(names);
}

Value list_of(std::span<const Party> side, Symbols& symbols) {
  std::vector<Value> names;
  for (const Party& party : side) names.push_back(party.rule != nullptr ? party.rule->name : "goal"_atom);
  return symbols.list(names);
}

// `Db:Fact`, as a rule would write it by position.
Value labelled_fact(const Conflict& conflict, Symbols& symbols) {
  const Base& base = conflict.base;
  Value name = base.predicate.name;
  if (base.table) {
    name = symbols.atom(rule_name(base.table->name, base.table->catalog->table_names()));
  } else if (const std::optional<LabelledName> parts = split_label(symbols.text(name))) {
    name = symbols.atom(parts->name);
  }
  std::vector<Value> cells = conflict.fact;
  std::ranges::replace(cells, kLeftOut, Value::null());
  const Value label = database_of(base, symbols).value_or(symbols.atom("user"));
  return symbols.compound(":"_atom, std::array{label, cells.empty() ? name : symbols.compound(name, cells)});
}

}  // namespace

std::optional<Value> database_of(const Base& base, Symbols& symbols) {
  if (base.table) return symbols.atom(base.table->catalog->name());
  const std::optional<LabelledName> parts = split_label(symbols.text(base.predicate.name));
  return parts ? std::optional(symbols.atom(parts->label)) : std::nullopt;
}

Sign Policy::winner(const Conflict& conflict, std::span<const Party> parties) {
  switch (policy_.kind) {
    case ConflictPolicy::Kind::Inertia: return conflict.is_held ? Sign::Inserted : Sign::Deleted;
    case ConflictPolicy::Kind::Priority:
    case ConflictPolicy::Kind::SourceOrder: return stronger(conflict, parties);
    case ConflictPolicy::Kind::Call: return judged(conflict, parties);
    case ConflictPolicy::Kind::Abort: break;
  }
  throw refusal(conflict, parties, "To let one side win, declare a policy, such as :- conflict_policy(inertia).");
}

Sign Policy::stronger(const Conflict& conflict, std::span<const Party> parties) const {
  const bool by_priority = policy_.kind == ConflictPolicy::Kind::Priority;
  const auto strength = [&](Claimant claimant) -> int64_t {
    const Party& party = parties[claimant];
    if (by_priority) return party.rule != nullptr ? party.rule->priority : 0;
    return party.source ? policy_.sources.end() - std::ranges::find(policy_.sources, *party.source) : 0;
  };
  const int64_t inserting = strength(std::ranges::max(conflict.inserting, {}, strength));
  const int64_t deleting = strength(std::ranges::max(conflict.deleting, {}, strength));
  if (inserting != deleting) return inserting > deleting ? Sign::Inserted : Sign::Deleted;
  throw refusal(
      conflict, parties,
      by_priority
          ? fmt::format("Both sides have priority {}. Give a rule another, as in name(priority: 1) @ ...", inserting)
          : "The source order puts neither side first.");
}

Sign Policy::judged(const Conflict& conflict, std::span<const Party> parties) {
  Symbols& symbols = reasoner_.runtime().symbols;
  Relation question(3);
  question.add(std::array{labelled_fact(conflict, symbols), list_of(side_of(conflict.inserting, parties), symbols),
                          list_of(side_of(conflict.deleting, parties), symbols)});
  const Value key = symbols.list(question[0]);
  if (const auto known = verdicts_.find(key); known != verdicts_.end()) return known->second;
  if (!judge_) {
    constexpr uint32_t kOwn = 4;
    const Position at = policy_.judge.position;
    uint32_t count = kOwn;
    const Term closure = arena_.substitute(policy_.judge, [&](Term variable) {
      count = std::max(count, kOwn + variable.head.index() + 1);
      return Term::variable(kOwn + variable.head.index(), variable.position);
    });
    const Term call = arena_.make(
        "call"_atom, {closure, Term::variable(0), Term::variable(1), Term::variable(2), Term::variable(3)}, at);
    const Query query = reasoner_.linked({arena_.make("once"_atom, {call}, at), {count, "_"}}, arena_);
    reasoner_.checked_reach(query);
    judge_.emplace(reasoner_, query, std::vector<uint32_t>{0, 1, 2}, std::vector<uint32_t>{3});
  }
  const Relation verdict = judge_->answers(question);
  if (verdict.empty()) throw refusal(conflict, parties, "The predicate of the conflict policy has no answer for it.");
  if (verdict[0][0] != "insert"_atom && verdict[0][0] != "delete"_atom) {
    throw Failure(fmt::format("the conflict policy gave a winner for {} that is neither insert nor delete",
                              row_text(conflict.base, conflict.fact, symbols)),
                  policy_.judge.position);
  }
  return verdicts_[key] = verdict[0][0] == "insert"_atom ? Sign::Inserted : Sign::Deleted;
}

Refusal Policy::refusal(const Conflict& conflict, std::span<const Party> parties, std::string hint) const {
  Symbols& symbols = reasoner_.runtime().symbols;
  const std::vector<Party> inserting = side_of(conflict.inserting, parties);
  const std::vector<Party> deleting = side_of(conflict.deleting, parties);
  const std::string_view verb = conflict.is_modified ? "updated" : "inserted";
  std::vector<Problem> problems{
      {fmt::format("conflict: {} is {} by {}, and deleted by {}", row_text(conflict.base, conflict.fact, symbols), verb,
                   names_of(inserting, symbols), names_of(deleting, symbols)),
       inserting[0].position, std::move(hint)}};
  if (deleting[0].position != inserting[0].position)
    problems.push_back({"it is deleted here", deleting[0].position, {}, Problem::Severity::Note});
  return Refusal(std::move(problems));
}

Refusal Policy::refusal(const Base& base, const Clash& clash, std::span<const Party> parties) const {
  Symbols& symbols = reasoner_.runtime().symbols;
  const ColumnNames* names = base.table ? nullptr : reasoner_.resolver().program().columns(base.predicate.name);
  const std::string column = base.table         ? base.table->columns[clash.column].name
                             : names != nullptr ? names->names[clash.column]
                                                : "an argument";
  TermArena arena;
  const Operators operators(symbols);
  const auto side = [&](size_t index) {
    return write_term(arena.from_value(clash.values[index], symbols), symbols, operators) + " from " +
           names_of(parties.subspan(clash.claimants[index], 1), symbols);
  };
  return Refusal(fmt::format("conflict: {} of {} gets two new values: {}, and {}", column,
                             row_text(base, clash.row, symbols), side(0), side(1)),
                 parties[clash.claimants[1]].position,
                 "Each update reads the old state. To make one after the other, write transaction([First, Second]).");
}

}  // namespace dbcall::propagation
