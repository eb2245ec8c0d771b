#pragma once

#include "frontend/program.hpp"

namespace dbcall {

// ask/4.
bool is_ask(PredicateKey key, const Symbols& symbols);
// ask/4, or one of the library's predicates that tell it what surrounds it. Doing any of them twice changes nothing.
bool serves_questions(PredicateKey key, const Symbols& symbols);
// Whether the library's ask/4 stands anywhere in the rules, as a goal or as data.
bool mentions_ask(const Program& program, Symbols& symbols);
// Whether this goal of the clause only builds the key, the prompt or the type of a question.
bool only_words_question(Term goal, const Clause& clause, const Symbols& symbols);

}  // namespace dbcall
