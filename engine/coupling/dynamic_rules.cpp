// The part of TopDown that lets a question know of the dynamic rules that led to it. Their predicate runs as a copy,
// rewritten like any rules that ask, which is made again at the first call after a change.

#include "engine/coupling/top_down.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

// Each change costs a whole copy, so a predicate that is large or often changed goes back to running as it is.
constexpr size_t kMostCopiedClauses = 20'000;

}  // namespace

// Nothing unless its written rules ask.
std::optional<PredicateKey> TopDown::with_frames(PredicateKey key) {
  Runtime& runtime = planner_.runtime();
  const Term call = tabling::open_call(key, arena_);
  if (!planner_.rules().graph.traits(call).asks) return std::nullopt;
  const PredicateKey copy = runtime.scratch.reserve(key.arity);
  const auto refresh = [this, &runtime, key, copy, call, copied = std::optional<uint64_t>(),
                        budget = kMostCopiedClauses](Row /*arguments*/) mutable {
    const uint64_t version = version_of(runtime.machine, key);
    if (copied != version && !copy_clauses(key, copy, budget)) {
      runtime.machine.redirect(key, std::nullopt);
      redirected_.erase(key);
      runtime.scratch.add_clause(copy, call.arguments(), call);
    }
    copied = version;
    return one_solution(0);
  };
  const Term refreshing = Term::leaf(runtime.scratch.define_foreign(0, refresh).name);
  const PredicateKey entry = runtime.scratch.reserve(key.arity);
  runtime.scratch.add_clause(entry, call.arguments(),
                             arena_.make(","_atom, {refreshing, arena_.make(copy.name, call.arguments())}));
  return entry;
}

// Calls that are under way go on with the clauses that they began with. If it returns false, the copy has none.
bool TopDown::copy_clauses(PredicateKey key, PredicateKey copy, size_t& budget) {
  Runtime& runtime = planner_.runtime();
  runtime.machine.forget(copy);
  std::vector<Clause> clauses = runtime.machine.clauses(key, arena_, Machine::Clauses::All);
  if (clauses.size() > budget) return false;
  budget -= clauses.size();
  if (clauses.empty()) runtime.scratch.add_clause(copy, first_variable_terms(key.arity), Term::leaf("fail"_atom));
  const asking::Use use{asking::Role::Rule, asking::Novelty::Proof, write_key(key, runtime.symbols)};
  for (Clause& stored : clauses) {
    planner_.rules().resolver.linker().link(stored, arena_);
    const Clause& clause = inquiry_.rewritten(stored, use);
    runtime.scratch.add_clause(copy, clause.head.arguments(), clause.body, clause.variable_names);
  }
  return true;
}

}  // namespace dbcall
