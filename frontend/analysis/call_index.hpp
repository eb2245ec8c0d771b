#pragma once

#include <optional>
#include <span>
#include <unordered_map>

#include "frontend/analysis/meta_parameters.hpp"

namespace dbcall {

// A goal's own calls, and the predicates that it asserts.
struct GoalCalls {
  DirectCalls direct;
  KeySet changed;
  Term goal = {};
};

// The edges of the call graph. Each predicate is linked and scanned once, when it is first asked for.
class CallIndex {
 public:
  struct Entry {
    PredicateKey key;
    const Predicate* predicate = nullptr;  // null if it is only ever asserted
    DirectCalls direct = {};
  };

  explicit CallIndex(const Resolver& resolver) : resolver_(resolver) {}

  // It never moves.
  const Entry& of(PredicateKey key);
  GoalCalls of_goal(Term goal, std::span<const std::string_view> variable_names = {});

  MetaParameters& parameters();
  // Declared dynamic, or named by an assert or a retract in some clause.
  bool is_dynamic(PredicateKey key);
  // Whether a goal that is made at run time may call ask/4.
  bool may_ask();
  const Resolver& resolver() const { return resolver_; }

 private:
  const KeySet& changed();

  const Resolver& resolver_;
  // For what must look at every rule, which is no reason to read a catalog.
  const Resolver without_sources_{
      resolver_.program(), resolver_.library(), {}, resolver_.symbols(), resolver_.limits()};
  TermArena arena_;
  std::optional<KeySet> changed_;
  std::optional<bool> may_ask_;
  std::optional<MetaParameters> parameters_;
  std::unordered_map<PredicateKey, Entry> entries_;
};

}  // namespace dbcall
