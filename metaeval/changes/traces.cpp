#include "metaeval/changes/traces.hpp"

#include "metaeval/changes/narrowing.hpp"
#include "metaeval/changes/polarity.hpp"

namespace dbcall {
namespace {

// Shared rules that call one another can lead to a leaf in exponentially many ways.
constexpr size_t kMostTraces = 2000;

// What the goals around a negation, an aggregate or a limit can see of one of its proofs.
VarSet visible_in(const Node& node, const VarSet& bound) {
  VarSet visible = inputs_of(node, bound);
  if (const auto* aggregate = node.as<op::Aggregate>()) visible.add(aggregate->groups);
  if (const auto* limit = node.as<op::Limit>()) visible.add(limit->groups);
  return visible & mentions(node.children[0]);
}

}  // namespace

std::vector<Trace> Tracer::of_step(const NodeChange& term, const Scope& scope, const Plan& plan, Sign sign) {
  const Node& step = term.step();
  const Scope own = child_scopes(term.way, scope)[term.changed];
  if (std::optional<Leaf> leaf = leaf_of(step, own)) {
    if (++traces_ > kMostTraces) throw TooManyTraces{};
    Route route = Route::from(leaf->variables().list());
    return {{std::move(*leaf), sign, std::move(route)}};
  }
  if (const auto* call = step.as<op::Facts>()) return of_derivation(*call, own, plan, sign);

  const Polarity polarity = polarity_of(step, 0, Polarity::Positive);
  std::vector<Trace> traces;
  for (const Sign inner : {Sign::Inserted, Sign::Deleted}) {
    if (polarity != Polarity::Mixed && (inner == sign) != (polarity == Polarity::Positive)) continue;
    std::ranges::move(of_node(step.children[0], child_scopes(step, own)[0], plan, inner, visible_in(step, own.bound)),
                      std::back_inserter(traces));
  }
  return traces;
}

std::vector<Trace> Tracer::of_node(const Node& node, const Scope& scope, const Plan& plan, Sign sign,
                                   const VarSet& wanted, bool must_end) {
  std::vector<Trace> traces;
  for (const NodeChange& term : changes_of(node)) {
    for (Trace& trace : of_step(term, scope, plan, sign)) {
      Narrowing narrowed =
          narrowing(term.way, scope.bound, trace.route.known(), wanted, must_end ? Joining::Finitely : Joining::Freely);
      trace.route.join({op::And{}, std::move(narrowed.steps)}, plan, (narrowed.known & wanted).list(), moment_of(sign));
      traces.push_back(std::move(trace));
    }
  }
  return traces;
}

}  // namespace dbcall
