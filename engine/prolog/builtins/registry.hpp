#pragma once

#include <span>

#include "engine/prolog/builtins/context.hpp"

namespace dbcall::prolog {

// The core's predicates in C++, a list for each file of this folder.
std::span<const Builtin> type_builtins();
std::span<const Builtin> term_builtins();
std::span<const Builtin> order_builtins();
std::span<const Builtin> control_builtins();
std::span<const Builtin> database_builtins();
std::span<const Builtin> state_builtins();
std::span<const Builtin> update_builtins();

// Raises a type error unless each goal under the control constructs is callable or unbound.
void require_body(Context& c, Cell body);

}  // namespace dbcall::prolog
