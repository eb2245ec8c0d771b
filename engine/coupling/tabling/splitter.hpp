#pragma once

#include <set>

#include "engine/coupling/tabling/steps.hpp"

namespace dbcall::tabling {

// Makes the steps and exits of one member.
class Splitter {
 public:
  Splitter(const Stratum& stratum, const Splitting& splitting, StratumCode& code, const Member& member)
      : stratum_(stratum), splitting_(splitting), code_(code), member_(member) {}

  Step& new_step(size_t arity, Position position);
  // Adds the clause to `start`, as far as its first calls into the stratum, and makes steps for the rest.
  void add_clause(Step& start, const Clause& clause);
  // A goal that gives the arguments as an answer.
  Term plain_answer(std::span<const Term> arguments);

 private:
  using Variables = std::set<uint32_t>;
  // What follows some goals: an exit, and whether that is the end of the clause.
  struct Ending {
    Term exit;
    bool is_answer;
  };

  Term sequence(std::span<const Term> goals, Ending ending, Variables seen, Step& step, bool is_isolated);
  Term split_at(std::span<const Term> goals, Ending ending, const Variables& seen, Step& step);
  Term call(std::span<const Term> goals, Ending ending, Variables seen);
  Term branches(Term goal, Ending ending, Variables seen, Step& step);
  Term jump(std::span<const Term> goals, Ending ending, const Variables& seen);
  Term in_place(std::span<const Term> goals, Step& step, bool commits);
  Term exit(Exit::Kind kind, std::span<const Term> arguments, const Step* next = nullptr,
            const Member* callee = nullptr);
  std::vector<Term> live(std::span<const Term> goals, Ending ending, const Variables& seen);
  bool may_read_stratum(Term goal) const;
  bool passes_answers_on(const Member& callee) const;

  const Stratum& stratum_;
  const Splitting& splitting_;
  StratumCode& code_;
  const Member& member_;
  std::optional<Value> plain_exit_;

  // Of the clause that is being added.
  const Clause* clause_ = nullptr;
  std::optional<Segmenter> segmenter_;
  std::vector<uint32_t> kept_;  // the variables that every step passes on
  std::vector<PredicateKey> watched_;
  uint32_t variable_count_ = 0;
};

}  // namespace dbcall::tabling
