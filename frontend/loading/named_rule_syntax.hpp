#pragma once

#include "frontend/named_rule.hpp"

namespace dbcall {

// Whether a term with this functor makes a constraint or a rule when it follows `Name @`.
bool is_named_rule_body(PredicateKey functor);

// These throw Failure at the term that is wrong.

// `Name @ Rule`, perhaps with a label before it. Its goals are as they were read.
NamedRule read_named_rule(Term term, const Symbols& symbols);
ConflictPolicy read_conflict_policy(Term directive, const Symbols& symbols);
Strategy read_strategy(Term directive, const Symbols& symbols);
Materialization read_materialization(Term directive, Symbols& symbols);

}  // namespace dbcall
