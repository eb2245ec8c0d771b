#pragma once

#include <deque>
#include <functional>
#include <string>

#include "engine/coupling/asking/call_log.hpp"
#include "engine/coupling/asking/hidden_effects.hpp"
#include "engine/coupling/asking/trials.hpp"
#include "engine/coupling/planner.hpp"

namespace dbcall::asking {

// How a clause is run.
enum class Role : uint8_t {
  Goal,  // its head holds the variables of the answers
  Rule,  // by Prolog
  Tabled,
  Forward,
  ForwardOnDemand,  // by tables, for the conclusions that match a call
};

// What makes a proof of a clause count as a new one.
enum class Novelty : uint8_t {
  Proof,
  Instance,  // the values of its variables
  Answer,    // the values of its head
};

// What a clause is rewritten for.
struct Use {
  Role role;
  Novelty novelty;
  std::string owner;  // the predicate to name at a limit
};

// Rewrites the clauses that may ask, so that a question knows the rules that led to it, for `why`, and what its proof
// must still pass, so that it is not put if the rows rule that out. engine/prolog/library/questions.pl is the other
// half.
class Inquiry {
 public:
  // Defines a predicate that runs a pure goal of the clause with sites. Its arguments are `variables`.
  using Define = std::function<PredicateKey(Term goal, std::span<const uint32_t> variables, const Clause& clause,
                                            const std::string& owner)>;

  Inquiry(Planner& planner, Define define);

  // The result lasts as long as this does.
  const Clause& rewritten(const Clause& clause, const Use& use);
  CallLog& log() { return log_; }
  // Goals from now on only go over one that has run, and put no new question.
  void start_replay() { is_replay_ = true; }
  bool is_replay() const { return is_replay_; }

 private:
  class Rewriter;

  Planner& planner_;
  Define define_;
  CallLog log_;
  Trials trials_;
  HiddenEffects hidden_effects_;
  TermArena arena_;
  std::deque<Clause> clauses_;
  bool is_replay_ = false;
};

}  // namespace dbcall::asking
