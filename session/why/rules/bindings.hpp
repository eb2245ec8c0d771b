#pragma once

#include <optional>

#include "core/term.hpp"
#include "engine/coupling/tabling/variants.hpp"

// The values of a clause's variables, at some point of its body.
namespace dbcall::why {

// A value for each variable of a clause. The variables within these values are the unbound ones.
using Bindings = tabling::Tuple;

Value instance(Term term, const Bindings& bindings, Symbols& symbols);
// The same values with their variables numbered from 0, so that variants are equal.
tabling::Tuple canonical(Row values, Symbols& symbols);
Value canonical(Value value, Symbols& symbols);
// `bindings`, once the values in `own` have been unified with those in `other`, whose variables are its own.
std::optional<Bindings> unified(const Bindings& bindings, Row own, Row other, Symbols& symbols);
std::optional<Bindings> unified(const Bindings& bindings, Term own, Value other, Symbols& symbols);
// The unbound variables in order of first appearance.
tabling::Tuple variables_in(Row values, const Symbols& symbols);

PredicateKey key_of(Value goal, const Symbols& symbols);
Row arguments_of(Value goal, const Symbols& symbols);
Value goal_of(Value name, Row arguments, Symbols& symbols);

}  // namespace dbcall::why
