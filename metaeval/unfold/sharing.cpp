// Rules that are computed once and shared, where copying them to each call would grow without bound.

#include "core/ceilings.hpp"
#include "frontend/syntax/writer.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/unfold/rule_forms.hpp"
#include "metaeval/unfold/unfolder.hpp"

namespace dbcall {
namespace {

// Smaller rules are still copied, so that their callers' constants reach the source.
constexpr size_t kFewestDbcalls = 8;
constexpr size_t kFewestGoals = 256;

bool is_large(const Node& root) {
  size_t dbcalls = 0;
  return contains(root, [&](const Node& node) {
    const Derivation* called = derivation_in(node);
    return (called != nullptr && called->is_shared_rule) || (node.is<op::Scan>() && ++dbcalls == kFewestDbcalls);
  });
}

}  // namespace

// For all the solutions of the predicate, with nothing bound.
Request Unfolder::request_for(const Predicate& predicate) {
  Request request{.goal = {},
                  .roles = {predicate.key.arity, Request::Role::Wanted},
                  .may_read_dynamic = request_.may_read_dynamic,
                  .follows_dynamic = request_.follows_dynamic,
                  .admits_unknown_order = request_.admits_unknown_order};
  std::vector<Term> arguments;
  for (uint32_t v = 0; v < predicate.key.arity; ++v) {
    arguments.push_back(Term::variable(v));
    const Clause* clause = predicate.clauses.empty() ? nullptr : &predicate.clauses.back();
    const bool is_named = clause != nullptr && clause->head[v].is_variable() &&
                          clause->head[v].head.index() < clause->variable_names.size();
    request.names.push_back(is_named ? clause->variable_names[clause->head[v].head.index()] : "");
  }
  request.goal = arena_.make(predicate.key.name, arguments);
  return request;
}

// Null unless the rule is large, and is a relation: calling it with bound arguments only selects from its solutions.
std::shared_ptr<const Derivation> Unfolder::shared_derivation(const Predicate& predicate) {
  const PredicateKey key = predicate.key;
  if (const auto found = derivations_.shared.find(key); found != derivations_.shared.end()) return found->second;
  derivations_.shared[key] = nullptr;
  const Request request = request_for(predicate);
  Unfolder alone(request, rules_, false, derivations_);
  alone.depth_ = depth_;
  try {
    Unfolded result = alone.run();
    if (!std::ranges::all_of(result.outcomes, &Outcome::selectable) || alone.asks_for_order() ||
        (alone.goals_ < kFewestGoals && !is_large(result.plan.root)))
      return nullptr;
    RuleSet set;
    set.add({relation_name(key, symbols_), write_key(key, symbols_), key.arity, DerivedRelation::Keeps::Proofs});
    std::vector<Value> head;
    for (const Var v : result.plan.outputs) head.push_back(Value::variable(v));
    set.rules = rules_of(std::move(result.plan), 0, head);
    auto made = std::make_shared<Derivation>(derivation_of(std::move(set), std::move(result.dynamic_reads)));
    made->is_shared_rule = true;
    made->may_double_proofs = rules_.graph.unfolded_calls(key) > ceiling::kPlanCopiedGoals;
    return derivations_.shared[key] = std::move(made);
  } catch (const Obstacle&) {
    return nullptr;
  }
}

std::optional<bool> Unfolder::shared_rule(const Predicate& predicate, Term goal) {
  const auto shared = derivations_.shares_rules && !sequence_.ordered ? shared_derivation(predicate) : nullptr;
  if (!shared) return std::nullopt;
  return derived_call(goal, {.label = write_key(goal.key(), symbols_), .derivation = shared});
}

// Emits the call with an operand for each argument. Its rows come in the standard order.
bool Unfolder::derived_call(Term goal, op::Facts call) {
  if (call.derivation) {
    for (const PredicateKey key : call.derivation->dynamic_reads) read_dynamic(key);
  }
  std::vector<Term> results;
  for (const Term argument : goal.arguments()) {
    const Term value = bindings_.walk(argument);
    if (is_ground(value)) {
      results.push_back(value);
      const Expr built = value_of(value);
      call.operands.push_back(built.is_operand() ? built.value : value_of(computed(built, false)).value);
      continue;
    }
    results.push_back(new_known(Bindings::is_free(value) ? bindings_.name(value) : "", false));
    call.operands.push_back(value_of(results.back()).value);
    if (sequence_.ordered) sequence_.keys.push_back({call.operands.back().index(), false, true});
  }
  emit(std::move(call));
  for (size_t i = 0; i < results.size(); ++i) {
    if (Bindings::is_known(results[i]) && !unify(goal[i], results[i])) return false;
  }
  return true;
}

}  // namespace dbcall
