#pragma once

#include <deque>
#include <optional>
#include <string>

#include "engine/coupling/asking/inquiry.hpp"
#include "engine/coupling/sites/segmenter.hpp"
#include "engine/forward/execution.hpp"

// The clauses of a stratum are split into *steps* at the goals that call back into it. A step is a Prolog predicate
// that never succeeds: each of its paths ends in an *exit*, which takes what the rest of the clause needs.
namespace dbcall::tabling {

struct Member;

// A stretch of a clause that runs without waiting for a table.
struct Step {
  PredicateKey key;
  Position position = kNowhere;
  // It may read a table of the stratum in the midst of its goals, and then runs again when that has grown.
  bool reads_inline = false;
  // It does so ahead of a cut, or in a condition, where the answers so far may not do.
  bool commits = false;
  bool has_effects = false;
  // It also runs again when one of these dynamic predicates has changed.
  std::vector<PredicateKey> watched = {};
};

// Where a step ends, and hands its bindings to the Fixpoint.
struct Exit {
  enum class Kind : uint8_t {
    Answer,    // takes the head's arguments; with a merge, then the clause's variables
    Jump,      // takes the arguments of `next`
    Call,      // takes the arguments of `callee`, and then those of `next`, which runs for each of its answers
    TailCall,  // a Call that ends its clause: the arguments of `next` are the head's
  };

  Kind kind;
  uint32_t number;
  const Step* next = nullptr;
  const Member* callee = nullptr;
  const Clause* clause = nullptr;  // of an Answer; null if many clauses share it
};

// A predicate of the stratum.
struct Member {
  enum class Kind : uint8_t {
    Tabled,
    Counted,
    Forward,
    Helper,  // plain Prolog, which gets tables only so that it sees each answer once
  };

  PredicateKey key;
  size_t index = 0;
  Kind kind = Kind::Helper;
  Tabling tabling = {};
  std::vector<Clause> clauses = {};
  bool compiles_facts = false;                    // if not, the facts are read from the engine
  std::vector<const Step*> starts = {};           // each takes the arguments of a call
  std::optional<PredicateKey> stored_facts = {};  // of a forward predicate: gives the facts that the engine holds
  std::optional<PredicateKey> merge = {};         // takes Old, New and Merged
};

// A stratum, made ready for evaluation with tables.
struct StratumCode {
  const Member* find(PredicateKey key) const;

  std::deque<Member> members;
  std::unordered_map<PredicateKey, const Member*> by_key;
  std::deque<Step> steps;
  std::deque<Exit> exits;
  TermArena arena;
  bool has_forward = false;
  bool has_merge = false;
  bool asks = false;
  bool has_effects = false;  // other than questions
  bool counts_proofs = false;
  // Its forward predicates are Tabled members, so that a call asks only about what it needs.
  bool is_on_demand = false;
};

// What splitting needs from its surroundings.
struct Splitting {
  Runtime& runtime;
  CallGraph& graph;
  const Resolver& resolver;
  asking::Inquiry& inquiry;
  // For a clause of the predicate. With `all_shared`, sites give the values of all its variables.
  std::function<Segmenter(PredicateKey key, const Clause& clause, bool all_shared)> segmenter;
  std::function<void(const Exit& exit, Row arguments)> on_exit;
};

// The call whose arguments are the variables 0, 1, ...
Term open_call(PredicateKey key, TermArena& arena);
// A moded argument is no part of a call. Gives the goal's arguments with a new variable for each of them, and adds the
// goals that unify the two afterwards.
std::vector<Term> without_modes(Term goal, const Tabling& tabling, uint32_t& variable_count, std::vector<Term>& after,
                                TermArena& arena);
// Whether calls of the predicate are answered from tables where they have no plan.
bool has_tables(PredicateKey key, CallGraph& graph);
// Whether the stratum has forward rules that ask, and can find some of their conclusions without the others.
bool may_conclude_on_demand(const Stratum& stratum, const Splitting& splitting);
// `code` must stay where it is for as long as its steps may run.
void compile(const Stratum& stratum, const Splitting& splitting, StratumCode& code);

}  // namespace dbcall::tabling
