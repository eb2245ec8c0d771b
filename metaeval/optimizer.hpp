#pragma once

#include <functional>
#include <optional>

#include "metaeval/passes/pass_list.hpp"
#include "metaeval/plan.hpp"
#include "metaeval/recursion/site.hpp"

namespace dbcall {

class Limits;

// How many solutions a node on one table has, if its source can tell.
using SizeProbe = std::function<std::optional<double>(const Node& node)>;

// What the user chose, and how sizes are found.
struct OptimizerSettings {
  PassNames disabled_passes;
  RecursionPlace place = RecursionPlace::Auto;
  SizeProbe probe = {};  // without it, sizes are guessed
  const Limits* limits = nullptr;
};

// Rewrites the plan, and then marks the subtrees that run as statements.
void optimize(Plan& plan, Symbols& symbols, const OptimizerSettings& settings, const PassObserver& observer = {});

}  // namespace dbcall
