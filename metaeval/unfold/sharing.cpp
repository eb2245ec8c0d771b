// Rules that are computed once and shared, where copying them to each call would grow without bound.

#include "frontend/writer.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/unfold/unfolder.hpp"

namespace dbcall {
namespace {

// Smaller rules are still copied, so that their callers' constants reach the source.
constexpr size_t kFewestDbcalls = 8;

bool is_large(const Node& root) {
  size_t dbcalls = 0;
  return contains(root, [&](const Node& node) {
    const auto* facts = node.as<op::Facts>();
    return (facts != nullptr && facts->derivation) || (node.is<op::Scan>() && ++dbcalls == kFewestDbcalls);
  });
}

}  // namespace

// Null unless the rule is large, and is a relation: calling it with bound arguments only selects from its solutions.
std::shared_ptr<const Derivation> Unfolder::derivation(PredicateKey key) {
  if (const auto found = shared_->find(key); found != shared_->end()) return found->second;
  (*shared_)[key] = nullptr;
  std::vector<Term> arguments;
  for (uint32_t v = 0; v < key.arity; ++v) arguments.push_back(Term::variable(v));
  const Request request{.goal = arena_.make(key.name, arguments),
                        .roles = {key.arity, Request::Role::Wanted},
                        .may_read_dynamic = request_.may_read_dynamic};
  Unfolder alone(request, rules_, false, shared_);
  alone.depth_ = depth_;
  try {
    Unfolded result = alone.run();
    if (!std::ranges::all_of(result.outcomes, &Outcome::selectable) || alone.asks_for_order() ||
        !is_large(result.plan.root))
      return nullptr;
    for (const PredicateKey read : result.dynamic_reads) read_dynamic(read);
    std::vector<TableRef> tables = tables_of(result.plan.root);
    return (*shared_)[key] = std::make_shared<Derivation>(Derivation{std::move(result.plan), std::move(tables)});
  } catch (const Obstacle&) {
    return nullptr;
  }
}

std::optional<bool> Unfolder::shared_rule(Term goal) {
  const auto shared = shared_ != nullptr && !sequence_.ordered ? derivation(goal.key()) : nullptr;
  if (!shared) return std::nullopt;
  op::Facts call{nullptr, {}, write_key(goal.key(), symbols_), shared};
  std::vector<Term> results;
  for (const Term argument : goal.arguments()) {
    const Term value = bindings_.walk(argument);
    const bool is_operand = value.is_constant() || Bindings::is_known(value);
    results.push_back(is_operand ? value : new_known(Bindings::is_free(value) ? bindings_.name(value) : "", false));
    call.operands.push_back(value_of(results.back()).value);
  }
  emit(std::move(call));
  return unify(goal, arena_.make(goal.head, results));
}

}  // namespace dbcall
