#pragma once

#include "frontend/loading/loader.hpp"

namespace dbcall {

// Reads source/2 or source/3 of a rule file in `folder`. Throws Failure at the term that is wrong.
SourceDirective read_source(Term directive, const std::filesystem::path& folder, const Symbols& symbols);

}  // namespace dbcall
