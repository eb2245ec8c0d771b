#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/term.hpp"

namespace dbcall {

// Readers of the arguments of directives and built-in forms. They throw Failure at the term that is wrong.

bool is_atom(Term term);
bool is_named(Term term, std::string_view name, uint32_t arity, const Symbols& symbols);
std::string text_of(Term term, std::string_view expected, const Symbols& symbols);
// The items of lists and of comma-separated sequences. `Items as Options` is one item if options are kept.
std::vector<Term> items_in(Term term, const Symbols& symbols, bool keeps_options = false);
// Name/Arity or Name//Arity, perhaps after a label.
PredicateKey read_indicator(Term indicator, Symbols& symbols);

// The predicates that dynamic/1 is given as a goal. What is no indicator is passed over, to be reported when it runs.
std::vector<PredicateKey> indicators_in(Term term, Symbols& symbols);

}  // namespace dbcall
