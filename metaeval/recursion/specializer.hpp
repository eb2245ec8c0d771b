#pragma once

#include <map>
#include <tuple>

#include "metaeval/analysis.hpp"
#include "metaeval/optimizer.hpp"
#include "metaeval/recursion/transformations.hpp"

namespace dbcall {

// Gives each call of a derivation one that suits it: for its bound and its ignored arguments, and for whether its
// proofs count.
class Specializer {
 public:
  using PlanStep = std::function<void(Plan&)>;

  // `rewrite` runs the passes on a plan. `optimize` also specialises its calls and marks its statements.
  Specializer(const OptimizerSettings& settings, PlanStep rewrite, OptimizeLookup optimize)
      : settings_(settings), rewrite_(std::move(rewrite)), optimize_(std::move(optimize)) {}

  void specialize_calls(Node& node, const Scope& scope);

 private:
  using Ref = std::shared_ptr<const Derivation>;

  const Derivation& simplified(const Ref& written, bool counts, const std::vector<size_t>& unused);
  void specialize(op::Facts& call, const Scope& scope);
  void simplify(Rule& rule, bool counts) const;
  Ref specialized(const Derivation& general, const std::vector<size_t>& given, const Ref& if_rare);
  std::shared_ptr<Derivation> finished(const Derivation& general, const RuleSet& rules) const;
  bool runs(const PassInfo& pass) const { return !settings_.disabled_passes.contains(pass.name); }

  const OptimizerSettings& settings_;
  PlanStep rewrite_;
  OptimizeLookup optimize_;
  std::map<std::tuple<Ref, bool, std::vector<size_t>>, Derivation> simplified_;
  std::map<std::tuple<const Derivation*, std::vector<size_t>, Ref>, Ref> specialized_;
};

}  // namespace dbcall
