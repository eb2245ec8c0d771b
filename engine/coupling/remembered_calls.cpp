#include "engine/coupling/remembered_calls.hpp"

#include "cache/recording.hpp"
#include "core/ceilings.hpp"
#include "engine/coupling/tabling/variants.hpp"
#include "engine/forward/stage.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

constexpr size_t kBytesPerCall = 200;

Value integer(size_t number) { return Value::small_integer(static_cast<int64_t>(number)); }

}  // namespace

// Key(Arguments) :- ( Repeats(Arguments, Call, Known) -> '$remembered'(...) ; Rules(Arguments) ).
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
  const auto with = [&](Term closure, std::initializer_list<Term> more) { return arena.extended(closure, more); };
  const auto foreign = [&](std::span<const Term> first, size_t more, ForeignPredicate body) {
    return arena.make(runtime_.scratch.define_foreign(first.size() + more, std::move(body)).name, first);
  };
  // A compound term would be copied at each level, at a cost that has no bound.
  const auto unless_compound = [&](Term otherwise, Term then) {
    for (const Term argument : arguments)
      then = goal(";", {goal("->", {goal("compound", {argument}), otherwise}), then});
    return then;
  };

  const Term repeats = foreign(arguments, 2, [this, &of, arity](Row row) { return repeat(of, row.first(arity)); });
  const Term replays = foreign(arguments, 2, [&of, arity](Row row) {
    const std::shared_ptr<Relation>& solutions = of.find(row[arity])->solutions;
    return Reply{solutions, number_in(row.back()), solutions->size()};
  });
  const Term notes = foreign(arguments, 2, [this, &of, arity](Row row) {
    note(of, row.first(arity + 1), number_in(row.back()));
    return one_solution(tabling::variable_count(row, runtime_.symbols));
  });
  const Term is_complete = foreign({&call, 1}, 0, [&of](Row row) {
    const Call* found = of.find(row[0]);
    return found != nullptr && found->is_complete ? one_solution(0) : Reply();
  });
  const Term ends = foreign({&call, 1}, 1, [&of](Row row) {
    if (Call* found = of.find(row[0])) found->is_complete = found->solutions->size() == number_in(row[1]);
    return one_solution(0);
  });

  const Term plain = arena.make(rules.name, arguments);
  const Term note_goal = unless_compound(Term::leaf("true"_atom), with(notes, {call, nth}));
  const Term remembered = goal("$remembered", {plain, known, is_complete, with(replays, {call}), nth, note_goal, ends});
  const PredicateKey key = runtime_.scratch.reserve(arity);
  const Term body = goal(";", {goal("->", {with(repeats, {call, known}), remembered}), plain});
  runtime_.scratch.add_clause(key, arguments, unless_compound(plain, body));
  return key;
}

// Fails for a new call. Otherwise it gives the call's number, and how many of its solutions are known.
Reply RememberedCalls::repeat(Calls& of, Row arguments) {
  if (has_given_up_) return {};
  if (bytes_ > cache_capacity(runtime_.limits)) forget_all();
  const auto [index, is_new] = of.arguments.insert(arguments);
  if (is_new) {
    of.calls.emplace_back();
    bytes_ += kBytesPerCall + arguments.size_bytes();
    return {};
  }
  Call& call = of.calls[index];
  if (!call.solutions) {
    for (size_t i = 0; i < arguments.size(); ++i) {
      if (arguments[i] == Value::variable(static_cast<uint32_t>(call.open.size()))) call.open.push_back(i);
    }
    call.solutions = std::make_shared<Relation>(call.open.size());
  }
  return one_solution(static_cast<uint32_t>(call.open.size()),
                      {integer(of.forgotten + index), integer(call.solutions->size())});
}

// After a solution that was left out, no more are kept.
void RememberedCalls::note(Calls& of, Row solved, size_t nth) {
  Call* call = of.find(solved.back());
  if (call == nullptr || nth != call->solutions->size() + 1) return;
  Value* cell = call->solutions->add();
  for (const size_t argument : call->open) *cell++ = solved[argument];
  const bool is_new = of.solved.insert(solved).second;
  call->distinct += is_new ? 1 : 0;
  bytes_ += (call->open.size() + (is_new ? 2 * solved.size() : 0)) * sizeof(Value);
  if (ceiling::are_proofs_doubling(nth, static_cast<double>(call->distinct))) {
    if (refuses_) {
      throw Failure("the rules of " + write_key(of.key, runtime_.symbols) +
                        " multiply their proofs at each level, past the limit of " +
                        std::to_string(ceiling::kRepeatedProofs) + " for one call",
                    kNowhere, "If each answer is wanted once, declare these predicates with :- table.");
    }
    has_given_up_ = true;
  }
  if (has_given_up_ || bytes_ > cache_capacity(runtime_.limits)) forget_all();
}

void RememberedCalls::forget_all() {
  for (Calls& of : predicates_)
    of = {of.key, RowSet(of.key.arity), RowSet(of.key.arity + 1), {}, of.forgotten + of.calls.size()};
  bytes_ = 0;
}

RememberedCalls::Call* RememberedCalls::Calls::find(Value number) {
  return number_in(number) < forgotten ? nullptr : &calls[number_in(number) - forgotten];
}

}  // namespace dbcall
