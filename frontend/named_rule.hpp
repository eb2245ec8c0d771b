#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "core/term.hpp"

namespace dbcall {

// `Name @ ...`. Its parts share its variables, and a part that it lacks is `true`.
struct NamedRule {
  enum class Kind : uint8_t {
    Propagation,  // Condition ==> Action; the events stand among the condition's goals
    Never,        // never Condition
    Always,       // always Condition
    Production,   // if Condition then Action else Otherwise
    Event,        // on Event if Condition then Action
  };
  enum class Coupling : uint8_t { Immediate, Deferred, Decoupled };

  Kind kind = Kind::Never;
  Value name = {};
  std::optional<Value> home = {};  // in `school:name @ ...`, the database where its goals look first
  int64_t priority = 0;
  Coupling coupling = Coupling::Deferred;
  Term event = Term::leaf("true"_atom);
  Term condition = Term::leaf("true"_atom);
  Term action = Term::leaf("true"_atom);
  std::optional<Term> otherwise = {};
  std::vector<std::string_view> variable_names = {};  // one for each variable
  Position position = kNowhere;

  bool is_constraint() const { return kind == Kind::Never || kind == Kind::Always; }
  // A goal of the rule, as it would be written outside it.
  Term at_home(Term goal, TermArena& arena) const;
};

// `:- conflict_policy(...)`.
struct ConflictPolicy {
  enum class Kind : uint8_t { Abort, Inertia, Priority, SourceOrder, Call };
  Kind kind = Kind::Abort;
  std::vector<Value> sources = {};  // the strongest first
  Term judge = {};                  // the closure of call/1
  Position position = kNowhere;
};

// `:- strategy(...)`: what orders instances of equal priority.
struct Strategy {
  enum class Criterion : uint8_t { Recency, Specificity };
  std::vector<Criterion> criteria = {Criterion::Recency, Criterion::Specificity};
  Position position = kNowhere;
};

// `:- materialize(Predicate, Source:Table)`.
struct Materialization {
  PredicateKey predicate;
  std::optional<Value> source;  // may be left out where there is only one
  Value table;
  Position position = kNowhere;
};

// All that the rules say about change.
struct Reactions {
  std::vector<NamedRule> rules;  // as they were read
  ConflictPolicy conflict_policy;
  Strategy strategy;
  std::vector<Materialization> materializations;
};

}  // namespace dbcall
