#include "engine/prolog/library/registry.hpp"

namespace dbcall::prolog {

std::vector<std::span<const Builtin>> library_builtins() {
  return {character_builtins(), clock_builtins(),     conversion_builtins(),
          output_builtins(),    substring_builtins(), term_utility_builtins()};
}

}  // namespace dbcall::prolog
