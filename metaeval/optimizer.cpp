#include "metaeval/optimizer.hpp"

#include "metaeval/crossing/crossing.hpp"
#include "metaeval/passes/passes.hpp"
#include "metaeval/placement.hpp"
#include "metaeval/recursion/specializer.hpp"

namespace dbcall {
namespace {

struct Pass {
  PassInfo info;
  passes::Rewrite rewrite;
};

constexpr Pass kPasses[] = {
    {{"drop-unused", "drop the columns and computations that nothing needs"}, passes::drop_unused},
    {{"push-constants", "put constants and equal variables into the dbcalls"}, passes::push_constants},
    {{"push-tests", "move each test to where its variables are bound"}, passes::push_tests},
    {{"contradictions", "answer what cannot hold without asking"}, passes::find_contradictions},
    {{"merge-self-joins", "read a row once when two dbcalls agree on its key"}, passes::merge_self_joins},
    {{"drop-repeats", "drop a goal that an earlier one proves"}, passes::drop_repeats},
    {{"drop-implied-joins", "drop a lookup that an enforced foreign key implies"}, passes::drop_implied_joins},
    {{"factor-unions", "read a table once for alternatives that all filter it"}, passes::factor_unions},
    {{"semi-joins", "stop at the first proof of a goal that binds nothing"}, passes::use_semi_joins},
};

// One pass opens the way for another. Each round keeps the meaning, so stopping early is safe.
constexpr size_t kMostRounds = 12;
// A new order binds other variables first, which the passes then push into the steps, whose own order may change.
constexpr size_t kMostOrderings = 3;

class Optimizer {
 public:
  Optimizer(Symbols& symbols, const OptimizerSettings& settings)
      : symbols_(symbols),
        disabled_(settings.disabled_passes),
        probe_(settings.probe),
        specializer_(
            settings, [this](Plan& plan) { rewrite(plan, {}); },
            [this](Plan& plan, const VarSet& keys) { optimize(plan, keys, {}); }) {}

  void optimize(Plan& plan, const VarSet& keys, const PassObserver& observer) {
    rewrite(plan, observer);
    const bool crosses = crosses_sources(plan.root);
    const Sizer sizer = crosses ? sizer_for(plan.root, probe_) : Sizer({});
    if (crosses && !disabled_.contains(kSmallSideFirst.name)) order(plan, expected_keys(keys), sizer, observer);
    specializer_.specialize_calls(plan.root, root_scope(plan));
    if (disabled_.contains(kMergeDbcalls)) return;
    crosses ? make_statements(plan, expected_keys(keys), sizer) : place(plan.root);
  }

 private:
  void order(Plan& plan, const Size& arriving, const Sizer& sizer, const PassObserver& observer) {
    for (size_t round = 1; order_by_size(plan.root, root_scope(plan), arriving, sizer); ++round) {
      if (observer) observer(kSmallSideFirst.name, plan);
      if (round == kMostOrderings) return;
      rewrite(plan, observer);
    }
  }

  void make_statements(Plan& plan, const Size& arriving, const Sizer& sizer) {
    const Scope scope = root_scope(plan);
    place_across(plan.root, scope, sizer);
    forecast(plan.root, scope, arriving, sizer);
    if (disabled_.contains(kReduceInSource.name)) return;
    reduce_in_source(plan.root, scope, plan);
    forecast(plan.root, scope, arriving, sizer);
  }

  void rewrite(Plan& plan, const PassObserver& observer) {
    passes::Context context{plan, symbols_};
    passes::tidy(plan.root, context);
    bool changed = true;
    for (size_t round = 0; changed && round < kMostRounds; ++round) {
      changed = false;
      for (const Pass& pass : kPasses) {
        if (disabled_.contains(pass.info.name) ||
            !passes::rewrite_all(plan.root, root_scope(plan), pass.rewrite, context))
          continue;
        passes::tidy(plan.root, context);
        changed = true;
        if (observer) observer(pass.info.name, plan);
      }
    }
  }

  Symbols& symbols_;
  const PassNames& disabled_;
  const SizeProbe& probe_;
  Specializer specializer_;
};

}  // namespace

bool passes::rewrite_all(Node& node, const Scope& scope, Rewrite rewrite, Context& context) {
  bool changed = rewrite(node, scope, context);
  const std::vector<Scope> scopes = child_scopes(node, scope);
  for (size_t i = 0; i < scopes.size(); ++i) changed |= rewrite_all(node.children[i], scopes[i], rewrite, context);
  return changed;
}

std::vector<PassInfo> all_passes() {
  std::vector<PassInfo> all;
  for (const Pass& pass : kPasses) all.push_back(pass.info);
  all.insert(all.end(), {kSmallSideFirst, kLinearize, kMagicSets, kFactorLinear});
  all.push_back({kMergeDbcalls, "send the largest subtrees that a source can run as one statement"});
  all.push_back(kReduceInSource);
  return all;
}

void optimize(Plan& plan, Symbols& symbols, const OptimizerSettings& settings, const PassObserver& observer) {
  Optimizer(symbols, settings).optimize(plan, VarSet(plan.inputs), observer);
}

}  // namespace dbcall
