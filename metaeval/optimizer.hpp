#pragma once

#include <functional>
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
// The last pass. Without it each dbcall is a statement of its own, and all else runs in memory.
inline constexpr std::string_view kMergeDbcalls = "merge-dbcalls";

using PassNames = std::set<std::string, std::less<>>;
// Told of each pass that changed the plan.
using PassObserver = std::function<void(std::string_view pass, const Plan& plan)>;

struct OptimizerSettings {
  PassNames disabled_passes;
  RecursionPlace place = RecursionPlace::Auto;
};

// Rewrites the plan, and then marks the subtrees that run as statements.
void optimize(Plan& plan, Symbols& symbols, const OptimizerSettings& settings, const PassObserver& observer = {});

}  // namespace dbcall
