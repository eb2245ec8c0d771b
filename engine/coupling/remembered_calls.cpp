#include "engine/coupling/remembered_calls.hpp"

#include "cache/recording.hpp"
#include "core/ceilings.hpp"
#include "engine/coupling/tabling/variants.hpp"
#include "engine/forward/stage.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

constexpr size_t kBytesPerCall = 200;
// Ordinary rules repeat an answer too, but not so often.
constexpr size_t kUsualProofsPerAnswer = 64;

Value integer(size_t number) { return Value::small_integer(static_cast<int64_t>(number)); }

}  // namespace

PredicateKey RememberedCalls::define(PredicateKey predicate, PredicateKey rules) {
  const uint32_t arity = predicate.arity;
  Calls& of = predicates_.emplace_back(Calls{predicate, RowSet(arity), RowSet(arity + 1)});
  TermArena arena;
  const std::vector<Term> arguments = first_variable_terms(arity);
  const Term call = Term::variable(arity);
  const Term known = Term::variable(arity + 1);
  const Term nth = Term::variable(arity + 2);
  const auto goal = [&](std::string_view name, std::initializer_list<Term> parts) {
    return arena.make(runtime_.symbols.atom(name), parts);
  };
  // These take the arguments of the call, and then two more.
  const auto foreign = [&](ForeignPredicate body) {
    return arena.make(runtime_.scratch.define_foreign(arity + 2, std::move(body)).name, arguments);
  };
  const auto with = [&](Term closure, std::initializer_list<Term> more) { return arena.extended(closure, more); };

  const Term begins = foreign([this, &of, arity](Row row) { return begin(of, row.first(arity)); });
  const Term replays = foreign([&of, arity](Row row) {
    const std::shared_ptr<Relation>& solutions = find(of, row[arity])->solutions;
    return Reply{solutions, number_in(row.back()), solutions->size()};
  });
  const Term notes = foreign([this, &of, arity](Row row) {
    note(of, row.first(arity + 1), number_in(row.back()));
    return one_solution(tabling::variable_count(row, runtime_.symbols));
  });
  const auto on_call = [&](bool (*holds)(Call&)) {
    const auto body = [&of, holds](Row row) {
      Call* found = find(of, row[0]);
      return found != nullptr && holds(*found) ? one_solution(0) : Reply();
    };
    return arena.make(runtime_.scratch.define_foreign(1, body).name, {call});
  };
  const Term is_complete = on_call([](Call& found) { return found.is_complete; });
  const Term completes = on_call([](Call& found) { return found.is_complete = true; });
  const Term plain = arena.make(rules.name, arguments);

  // A compound term would be copied at each call, at a cost that has no bound.
  const PredicateKey key = runtime_.scratch.reserve(arity);
  Term body = arena.conjunction(
      std::array{with(begins, {call, known}), goal("$remembered", {plain, known, is_complete, with(replays, {call}),
                                                                   nth, with(notes, {call, nth}), completes})});
  for (const Term argument : arguments) body = goal(";", {goal("->", {goal("compound", {argument}), plain}), body});
  runtime_.scratch.add_clause(key, arguments, body);
  return key;
}

// Gives the number of the call, and how many of its solutions are known.
Reply RememberedCalls::begin(Calls& of, Row arguments) {
  if (bytes_ > cache_capacity(runtime_.limits)) forget_all();
  const auto [index, is_new] = of.arguments.insert(arguments);
  if (is_new) {
    Call& call = of.calls.emplace_back();
    for (size_t i = 0; i < arguments.size(); ++i) {
      if (arguments[i] == Value::variable(static_cast<uint32_t>(call.open.size()))) call.open.push_back(i);
    }
    call.solutions = std::make_shared<Relation>(call.open.size());
    bytes_ += kBytesPerCall + arguments.size_bytes();
  }
  const Call& call = of.calls[index];
  return one_solution(static_cast<uint32_t>(call.open.size()),
                      {integer(of.forgotten + index), integer(call.solutions->size())});
}

void RememberedCalls::note(Calls& of, Row solved, size_t nth) {
  Call* call = find(of, solved.back());
  if (call == nullptr || nth <= call->solutions->size()) return;
  Value* cell = call->solutions->add();
  for (const size_t argument : call->open) *cell++ = solved[argument];
  const bool is_new = of.solved.insert(solved).second;
  call->distinct += is_new ? 1 : 0;
  bytes_ += (call->open.size() + (is_new ? 2 * solved.size() : 0)) * sizeof(Value);
  if (nth > kUsualProofsPerAnswer * call->distinct && ++repeated_proofs_ > ceiling::kRepeatedProofs) {
    throw Failure("the rules of " + write_key(of.key, runtime_.symbols) +
                      " multiply their proofs at each level, past the limit of " +
                      std::to_string(ceiling::kRepeatedProofs) + " repeated proofs",
                  kNowhere, "If each answer is wanted once, declare these predicates with :- table.");
  }
  if (bytes_ > cache_capacity(runtime_.limits)) forget_all();
}

void RememberedCalls::forget_all() {
  for (Calls& of : predicates_)
    of = {of.key, RowSet(of.key.arity), RowSet(of.key.arity + 1), {}, of.forgotten + of.calls.size()};
  bytes_ = 0;
}

// Null if it has been forgotten.
RememberedCalls::Call* RememberedCalls::find(Calls& of, Value number) {
  return number_in(number) < of.forgotten ? nullptr : &of.calls[number_in(number) - of.forgotten];
}

}  // namespace dbcall
