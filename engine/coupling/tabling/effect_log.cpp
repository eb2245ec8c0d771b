#include "engine/coupling/tabling/effect_log.hpp"

#include <algorithm>

#include "core/sequences.hpp"

namespace dbcall::tabling {
namespace {

size_t number_of(Value value) { return static_cast<size_t>(value.as_small_integer()); }

}  // namespace

EffectLog::Visit EffectLog::visit(Value place) {
  Calls& calls = calls_[place];
  if (std::exchange(calls.pass, pass_) != pass_) calls.seen = 0;
  const bool is_first = calls.seen == calls.numbers.size();
  if (is_first) {
    calls.numbers.push_back(solutions_.size());
    solutions_.emplace_back();
  }
  return {calls.numbers[calls.seen++], is_first};
}

EffectGuards::EffectGuards(Runtime& runtime, CurrentLog log)
    : runtime_(runtime),
      log_(std::move(log)),
      visit_(runtime.scratch.reserve(3)),
      record_(runtime.scratch.reserve(2)),
      replay_(runtime.scratch.reserve(2)) {
  runtime.machine.define_foreign(visit_, [this](Row arguments) { return visit(arguments[0]); });
  runtime.machine.define_foreign(replay_, [this](Row call) { return replay(number_of(call[0]), call[1]); });
  runtime.machine.define_foreign(record_, [this](Row arguments) {
    log_()->solutions(number_of(arguments[0])).push_back(arguments[1]);
    return one_solution(variable_count(arguments, runtime_.symbols));
  });
}

// visit(Place, Call, First), ( Call == null -> Goal ; First == true -> Goal, record(Call, Place) ; replay(Call, Place)
// )
Term EffectGuards::guarded(Term goal, std::span<const uint32_t> variables, std::span<const std::string_view> names,
                           TermArena& arena) {
  std::vector<uint32_t> shared(variables.begin(), variables.end());
  for (const uint32_t v : variables_of(goal)) {
    add_once(shared, v);
  }
  std::vector<Term> arguments;
  for (const uint32_t v : shared) arguments.push_back(Term::variable(v));
  const PredicateKey key = runtime_.scratch.reserve(arguments.size());
  const Term place = arena.make(key.name, arguments, goal.position);

  const auto unused =
      static_cast<uint32_t>(std::max<size_t>(names.size(), shared.empty() ? 0 : std::ranges::max(shared) + 1));
  const Term call = Term::variable(unused);
  const Term is_first = Term::variable(unused + 1);
  const auto choice = [&](Term variable, Value value, Term then, Term otherwise) {
    const Term test = arena.make("=="_atom, {variable, Term::leaf(value)});
    return arena.make(";"_atom, {arena.make("->"_atom, {test, then}), otherwise});
  };
  const Term recorded = arena.make(","_atom, {goal, arena.make(record_.name, {call, place})});
  const Term logged = choice(is_first, "true"_atom, recorded, arena.make(replay_.name, {call, place}));
  const Term body = arena.make(
      ","_atom, {arena.make(visit_.name, {place, call, is_first}), choice(call, Value::null(), goal, logged)});
  runtime_.scratch.add_clause(key, arguments, body, names);
  return place;
}

Reply EffectGuards::visit(Value place) {
  const uint32_t unbound = variable_count({&place, 1}, runtime_.symbols);
  EffectLog* log = log_();
  if (log == nullptr) return one_solution(unbound, {Value::null(), Value::null()});
  const EffectLog::Visit visit = log->visit(place);
  return one_solution(
      unbound, {Value::small_integer(static_cast<int64_t>(visit.call)), visit.is_first ? "true"_atom : "false"_atom});
}

Reply EffectGuards::replay(size_t call, Value place) {
  auto rows = std::make_shared<Relation>(variable_count({&place, 1}, runtime_.symbols));
  Tuple bindings;
  for (const Value solution : log_()->solutions(call)) {
    if (match({&place, 1}, {&solution, 1}, bindings, runtime_.symbols)) rows->add(bindings);
  }
  return {rows, 0, rows->size()};
}

}  // namespace dbcall::tabling
