#include "metaeval/passes/pass_list.hpp"

#include "metaeval/passes/passes.hpp"

namespace dbcall {
namespace {

struct Pass {
  PassInfo info;
  passes::Rewrite rewrite;
};

constexpr Pass kRewrites[] = {
    {{"drop-unused", "drop the columns and computations that nothing needs"}, passes::drop_unused},
    {{"push-constants", "put constants and equal variables into the dbcalls"}, passes::push_constants},
    {{"push-tests", "move each test to where its variables are bound"}, passes::push_tests},
    {{"contradictions", "answer what cannot hold without asking"}, passes::find_contradictions},
    {{"merge-self-joins", "read a row once when two dbcalls agree on its key"}, passes::merge_self_joins},
    {{"drop-repeats", "drop a goal that an earlier one proves"}, passes::drop_repeats},
    {{"drop-implied-joins", "drop a lookup that an enforced foreign key implies"}, passes::drop_implied_joins},
    {{"tabulate-unions", "turn many alternatives that differ only in constants into a join"}, passes::tabulate_unions},
    {{"factor-unions", "read a table once for alternatives that all filter it"}, passes::factor_unions},
    {{"semi-joins", "stop at the first proof of a goal that binds nothing"}, passes::use_semi_joins},
};

// One pass opens the way for another. Each round keeps the meaning, so stopping early is safe.
constexpr size_t kMostRounds = 12;

bool rewrite_all(Node& node, const Scope& scope, passes::Rewrite rewrite, passes::Context& context) {
  bool changed = rewrite(node, scope, context);
  const std::vector<Scope> scopes = child_scopes(node, scope);
  for (size_t i = 0; i < scopes.size(); ++i) changed |= rewrite_all(node.children[i], scopes[i], rewrite, context);
  return changed;
}

void run(Plan& plan, Symbols& symbols, const std::function<bool(const Pass&)>& is_on, const PassObserver& observer) {
  passes::Context context{plan, symbols};
  passes::tidy(plan.root, context);
  bool changed = true;
  for (size_t round = 0; changed && round < kMostRounds; ++round) {
    changed = false;
    for (const Pass& pass : kRewrites) {
      if (!is_on(pass) || !rewrite_all(plan.root, root_scope(plan), pass.rewrite, context)) continue;
      passes::tidy(plan.root, context);
      changed = true;
      if (observer) observer(pass.info.name, plan);
    }
  }
}

}  // namespace

std::vector<PassInfo> all_passes() {
  std::vector<PassInfo> all;
  for (const Pass& pass : kRewrites) all.push_back(pass.info);
  all.insert(all.end(), {kSmallSideFirst, kLinearize, kMagicSets, kFactorLinear});
  all.push_back({kMergeDbcalls, "send the largest subtrees that a source can run as one statement"});
  all.push_back(kReduceInSource);
  return all;
}

void run_rewrites(Plan& plan, Symbols& symbols, const PassNames& disabled, const PassObserver& observer) {
  run(
      plan, symbols, [&](const Pass& pass) { return !disabled.contains(pass.info.name); }, observer);
}

void run_keyless_rewrites(Plan& plan, Symbols& symbols) {
  run(plan, symbols,
      [](const Pass& pass) { return pass.rewrite == passes::drop_unused || pass.rewrite == passes::push_constants; },
      {});
}

}  // namespace dbcall
