#pragma once

#include "metaeval/analysis.hpp"

namespace dbcall::passes {

// A pass rewrites one node, which stands in `scope`, and says whether it changed anything. The optimiser applies it
// to every node of the plan, parents first.
struct Context {
  Plan& plan;
  Symbols& symbols;
};
using Rewrite = bool (*)(Node& node, const Scope& scope, Context& context);

bool push_constants(Node& node, const Scope& scope, Context& context);
bool push_tests(Node& node, const Scope& scope, Context& context);
bool find_contradictions(Node& node, const Scope& scope, Context& context);
bool merge_self_joins(Node& node, const Scope& scope, Context& context);
bool drop_unused(Node& node, const Scope& scope, Context& context);
bool drop_repeats(Node& node, const Scope& scope, Context& context);
bool drop_implied_joins(Node& node, const Scope& scope, Context& context);
bool tabulate_unions(Node& node, const Scope& scope, Context& context);
bool factor_unions(Node& node, const Scope& scope, Context& context);
bool use_semi_joins(Node& node, const Scope& scope, Context& context);

// Flattens, folds what is constant and fuses neighbouring Prolog goals. It runs after every pass.
void tidy(Node& node, Context& context);

}  // namespace dbcall::passes
