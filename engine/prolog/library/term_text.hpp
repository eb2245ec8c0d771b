#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "engine/prolog/builtins/context.hpp"

namespace dbcall::prolog {

// As write/1, writeq/1 and write_canonical/1.
enum class Style : uint8_t { Plain, Quoted, Canonical };

std::string term_text(Context& context, Cell term, Style style);
// As write_term/2. Options that it does not know change nothing.
std::string term_text(Context& context, Cell term, Cell options);

// A list of Name=Variable that names a term's variables A, B, ..., and `_` if they appear once.
Cell variable_letters(Context& context, Cell term);

}  // namespace dbcall::prolog
