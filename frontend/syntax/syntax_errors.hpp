#pragma once

#include "frontend/syntax/lexer.hpp"

namespace dbcall {

// Each explains why the parser cannot take the token at `index`. `open` is the innermost open bracket, or null.
Mistake expected_term(const Sentence& sentence, size_t index, const Token* open);
Mistake expected_operator(const Sentence& sentence, size_t index, const Token* open);
Mistake priority_clash(const Token& op);

// The quoted token that most likely caused a mistake at `index` by running past the end of its line, or null.
const Token* runaway_quote(const Sentence& sentence, size_t index);

}  // namespace dbcall
