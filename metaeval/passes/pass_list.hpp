#pragma once

#include <functional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "metaeval/plan.hpp"

namespace dbcall {

// `--no-pass` takes the name, and `explain` prints both.
struct PassInfo {
  std::string_view name;
  std::string_view summary;
};

// The rewrites of single nodes come first; pass_list.cpp lists them. These follow, each called by name where it runs.
inline constexpr PassInfo kSmallSideFirst{"small-side-first",
                                          "group the dbcalls of several sources, and start with the smallest"};
inline constexpr PassInfo kLinearize{"linearize", "compute a closure link by link, not by doubling"};
inline constexpr PassInfo kMagicSets{"magic-sets", "pass bound arguments into recursion"};
inline constexpr PassInfo kFactorLinear{"factor-linear", "turn linear recursion from bound arguments into a search"};
// Without this pass each dbcall is a statement of its own, and all else runs in memory.
inline constexpr std::string_view kMergeDbcalls = "merge-dbcalls";
inline constexpr PassInfo kReduceInSource{"reduce-in-source",
                                          "across sources, aggregate, limit and negate where the large table is"};

std::vector<PassInfo> all_passes();

using PassNames = std::set<std::string, std::less<>>;
// Told of each pass that changed the plan.
using PassObserver = std::function<void(std::string_view pass, const Plan& plan)>;

// Runs the rewrites that are not disabled, in their order, again and again until none changes anything.
void run_rewrites(Plan& plan, Symbols& symbols, const PassNames& disabled, const PassObserver& observer = {});
// The same with just drop-unused and push-constants, which rest on no key of a table.
void run_keyless_rewrites(Plan& plan, Symbols& symbols);

}  // namespace dbcall
