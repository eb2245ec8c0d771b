#pragma once

#include <functional>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>

#include "metaeval/plan.hpp"
#include "metaeval/recursion/site.hpp"

namespace dbcall {

struct PassInfo {
  std::string_view name;
  std::string_view summary;
};
std::vector<PassInfo> all_passes();
// Without this pass each dbcall is a statement of its own, and all else runs in memory.
inline constexpr std::string_view kMergeDbcalls = "merge-dbcalls";

using PassNames = std::set<std::string, std::less<>>;
// Told of each pass that changed the plan.
using PassObserver = std::function<void(std::string_view pass, const Plan& plan)>;

// How many solutions a node on one table has, if its source can tell.
using SizeProbe = std::function<std::optional<double>(const Node& node)>;

struct OptimizerSettings {
  PassNames disabled_passes;
  RecursionPlace place = RecursionPlace::Auto;
  SizeProbe probe = {};  // without it, sizes are guessed
};

// Rewrites the plan, and then marks the subtrees that run as statements.
void optimize(Plan& plan, Symbols& symbols, const OptimizerSettings& settings, const PassObserver& observer = {});

}  // namespace dbcall
