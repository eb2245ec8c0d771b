#include "metaeval/optimizer.hpp"

#include "core/limits.hpp"
#include "metaeval/crossing/crossing.hpp"
#include "metaeval/placement.hpp"
#include "metaeval/recursion/specializer.hpp"

namespace dbcall {
namespace {

// A new order binds other variables first, which the passes then push into the steps, whose own order may change.
constexpr size_t kMostOrderings = 3;

class Optimizer {
 public:
  Optimizer(Symbols& symbols, const OptimizerSettings& settings)
      : symbols_(symbols),
        disabled_(settings.disabled_passes),
        probe_(settings.probe),
        limits_(settings.limits),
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
    run_rewrites(plan, symbols_, disabled_, [&](std::string_view pass, const Plan& result) {
      if (limits_ != nullptr) limits_->check("the pass " + std::string(pass));
      if (observer) observer(pass, result);
    });
  }

  Symbols& symbols_;
  const PassNames& disabled_;
  const SizeProbe& probe_;
  const Limits* limits_;
  Specializer specializer_;
};

}  // namespace

void optimize(Plan& plan, Symbols& symbols, const OptimizerSettings& settings, const PassObserver& observer) {
  Optimizer(symbols, settings).optimize(plan, VarSet(plan.inputs), observer);
}

}  // namespace dbcall
