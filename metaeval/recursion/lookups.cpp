// The forward engine runs atoms, tests and computations itself. All else it looks up by key, and remembers.

#include "metaeval/analysis.hpp"
#include "metaeval/recursion/transformations.hpp"
#include "metaeval/step_order.hpp"

namespace dbcall {
namespace {

bool is_plain(const Node& step) { return !is_fence(step) && !calls_derivation(step); }

bool is_lookup(const Node& step) { return as_atom(step) == nullptr && !step.is<op::Test>() && !step.is<op::Compute>(); }

// A step joins a lookup only if it adds no key to it, since each distinct key is a row to fetch and to keep.
size_t end_of_lookup(std::span<const Node> steps, size_t first, std::span<const Scope> scopes) {
  VarSet own = mentions(steps[first]);
  size_t end = first + 1;
  if (!is_plain(steps[first]) || is_filter(steps[first], scopes[first].bound)) return end;
  for (; end < steps.size() && as_atom(steps[end]) == nullptr && is_plain(steps[end]); ++end) {
    const VarSet inputs = inputs_of(steps[end], scopes[end].bound);
    if (inputs.empty() || !(inputs - own).empty() || steps[end].is<op::Compute>()) break;
    own |= mentions(steps[end]);
  }
  return end;
}

class Gatherer {
 public:
  Gatherer(Rule& rule, bool counts, const OptimizeLookup& optimize)
      : rule_(rule), counts_(counts), optimize_(optimize) {}

  void run() {
    const std::span<const Node> steps = rule_.steps();
    const std::vector<Scope> scopes = child_scopes(rule_.body.root, {{}, variables_in(rule_.head), counts_});
    const bool is_one_plan = atoms_of(rule_).empty();
    std::vector<Node> gathered;
    for (size_t first = 0; first < steps.size();) {
      if (!is_one_plan && !is_lookup(steps[first])) {
        gathered.push_back(steps[first++]);
        continue;
      }
      const size_t end = is_one_plan ? steps.size() : end_of_lookup(steps, first, scopes);
      const std::span<const Node> part = steps.subspan(first, end - first);
      gathered.push_back(
          lookup(all_of({part.begin(), part.end()}), {scopes[first].bound, scopes[end - 1].live, counts_}));
      first = end;
    }
    rule_.steps() = std::move(gathered);
  }

 private:
  // It is planned without the keys that it can do without, so that it can also be read whole.
  Node lookup(Node node, const Scope& scope) {
    if (node.is<op::Not>() || node.is<op::Exists>()) {
      node.children[0] = lookup(std::move(node.children[0]), {scope.bound, {}, false});
      return node;
    }
    VarSet needed;
    const VarSet keys = inputs_of(node, scope.bound);
    for (const Var v : keys.list()) {
      if (!generates(node, v) || !is_plain(node)) needed.add(v);
    }
    const VarSet outputs = (binds(node) & (scope.bound | scope.live)) - needed;
    Plan plan{std::move(node), needed.list(), outputs.list(), {}, !scope.counts, rule_.body.names, rule_.body.arena};
    optimize_(plan, keys);
    rule_.body.names = std::move(plan.names);
    return around(op::And{}, std::move(plan.root));
  }

  Rule& rule_;
  bool counts_;
  const OptimizeLookup& optimize_;
};

}  // namespace

void gather_lookups(RuleSet& set, const OptimizeLookup& optimize) {
  for (Rule& rule : set.rules)
    Gatherer(rule, set.relations[rule.relation].keeps == DerivedRelation::Keeps::Proofs, optimize).run();
}

}  // namespace dbcall
