#include "engine/forward/prolog_leaf.hpp"
#include "engine/forward/stages/projection.hpp"

namespace dbcall {
namespace {

// All solutions are taken at once, and for rows that Prolog might never reach. Past these the goal is left to
// Prolog, which takes them as they are needed.
constexpr size_t kMostSolutionsIfLazy = 10'000;
constexpr uint64_t kMostStepsIfLazy = 2'000'000;
constexpr size_t kMostSolutions = 2'000'000;

class PrologCall : public KeyedStage {
 public:
  PrologCall(const op::Prolog& prolog, const Layout& outputs, const Setting& setting)
      : KeyedStage(setting, prolog.inputs, outputs + prolog.ordinals),
        runtime_(setting.runtime),
        predicate_(runtime_.scratch.define(prolog.inputs + outputs, prolog.goal)),
        free_(free_arguments(outputs.size())),
        width_(outputs.size() + prolog.ordinals.size()),
        lazy_(setting.mode.lazy) {}

 private:
  bool evaluate(const Relation& keys, const Yield& yield) override {
    Relation solutions(width_);
    std::vector<Value> arguments;
    for (size_t key = 0; key < keys.size(); ++key) {
      arguments.assign(keys[key].begin(), keys[key].end());
      arguments.insert(arguments.end(), free_.begin(), free_.end());
      solve_leaf(runtime_.machine, runtime_.symbols, {predicate_, arguments, lazy_}, solutions);
      for (size_t row = 0; row < solutions.size(); ++row) {
        if (!yield(key, solutions[row])) return false;
      }
    }
    return true;
  }

  Runtime& runtime_;
  PredicateKey predicate_;
  std::vector<Value> free_;
  size_t width_;
  bool lazy_;
};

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

StageRef make_prolog_call(const op::Prolog& prolog, const Setting& setting) {
  return std::make_unique<PrologCall>(prolog, (VarSet(prolog.outputs) & VarSet(setting.out)).list(), setting);
}

}  // namespace dbcall
