#include "engine/forward/prolog_leaf.hpp"

#include <algorithm>

#include "engine/forward/runtime.hpp"

namespace dbcall {
namespace {

// All solutions are taken at once, and for rows that Prolog might never reach. Past these the goal is left to
// Prolog, which takes them as they are needed.
constexpr size_t kMostSolutionsIfLazy = 10'000;
constexpr uint64_t kMostStepsIfLazy = 2'000'000;
constexpr size_t kMostSolutions = 2'000'000;

}  // namespace

void solve_leaf(Machine& machine, const Symbols& symbols, const LeafCall& call, Relation& solutions) {
  const auto keep = [&](Row values) {
    const auto ground = [&](Value value) { return symbols.is_ground(value); };
    if (solutions.size() == (call.is_lazy ? kMostSolutionsIfLazy : kMostSolutions) ||
        !std::ranges::all_of(values, ground))
      throw NeedsTopDown{};
    const Value ordinal = Value::small_integer(static_cast<int64_t>(solutions.size()));
    Value* cells = solutions.add();
    std::fill(std::ranges::copy(values, cells).out, cells + solutions.width(), ordinal);
    return true;
  };
  solutions.clear();
  if (!call.is_lazy) return machine.solve(call.predicate, call.arguments, std::cref(keep));
  if (!machine.solve_within(kMostStepsIfLazy, call.predicate, call.arguments, std::cref(keep))) throw NeedsTopDown{};
}

}  // namespace dbcall
