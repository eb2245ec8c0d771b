#pragma once

#include "frontend/analysis/direct_calls.hpp"

namespace dbcall {

// The arguments that each rule calls, itself or by handing them to another rule. The resolver should have no sources.
MetaParameters find_meta_parameters(const Resolver& resolver, const KeySet& changed);

}  // namespace dbcall
