#pragma once

#include <span>

#include "engine/prolog/builtins/context.hpp"

// The built-ins of each file in this folder.
namespace dbcall::prolog {

std::span<const Builtin> character_builtins();
std::span<const Builtin> clock_builtins();
std::span<const Builtin> conversion_builtins();
std::span<const Builtin> output_builtins();
std::span<const Builtin> substring_builtins();
std::span<const Builtin> term_utility_builtins();

}  // namespace dbcall::prolog
