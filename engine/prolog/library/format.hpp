#pragma once

#include <string>

#include "engine/prolog/builtins/context.hpp"

namespace dbcall::prolog {

// What format/2 prints, when its output starts in `column`.
std::string formatted(Context& context, Cell format, Cell arguments, size_t column);

}  // namespace dbcall::prolog
