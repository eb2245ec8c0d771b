#pragma once

#include "session/why/retracing/search.hpp"

namespace dbcall::why {

// The history of a stratum with a merge. Its facts replace one another, so the rules that led to a conclusion may no
// longer fire on the facts that are left: the rounds are gone through again, noting what went into each merge.
class MergeHistory {
 public:
  MergeHistory(GoalContext& context, Rulebook& rules, Solver& solver, const Stratum& stratum, Derivations& derivations);

  struct Fired {
    Value fact;
    Instance instance;
  };
  struct Origin {
    std::vector<Value> old_facts;
    std::vector<const Fired*> fired;
  };
  // Nothing if the fact never came out of a merge.
  std::optional<Origin> origin(Value fact);

 private:
  struct Round {
    std::vector<Value> old_facts;
    std::vector<Fired> fired;
    std::map<size_t, std::unordered_map<Value, Origin>> alike = {};  // by all but one argument
  };
  struct Member {
    PredicateKey key;
    std::vector<Value> facts = {};
    std::map<const Body*, std::unordered_set<tabling::Tuple, tabling::TupleHash>> instances = {};
  };

  std::vector<Fired> fire(Member& member, Search& search);
  std::vector<Value> merged(PredicateKey key, const Origin& inputs);
  static Origin all_of(const Round& round);
  const Origin& alike(Round& round, Value fact, size_t argument);

  Symbols& symbols_;
  Rulebook& rules_;
  Solver& solver_;
  std::deque<Round> rounds_;
  std::unordered_map<Value, Round*> births_;
};

// Whether the stratum has a merge, and none that has side effects.
bool has_repeatable_merges(const Stratum& stratum, Rulebook& rules);

}  // namespace dbcall::why
