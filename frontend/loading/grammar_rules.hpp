#pragma once

#include <cstdint>

#include "core/term.hpp"

namespace dbcall {

// Both number their new variables from `variable_count` and advance it. They throw Failure on a malformed rule.

// `Head --> Body` as `Head :- Body`.
Term translate_grammar_rule(Term rule, uint32_t& variable_count, Symbols& symbols, TermArena& arena);
// The goal for phrase(Body, Before, After).
Term translate_grammar_body(Term body, Term before, Term after, uint32_t& variable_count, Symbols& symbols,
                            TermArena& arena);

}  // namespace dbcall
