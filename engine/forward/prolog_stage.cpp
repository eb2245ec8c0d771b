#include "engine/forward/projection.hpp"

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
    const std::function<bool(Row)> keep = [&](Row values) {
      const auto ground = [&](Value value) { return runtime_.symbols.is_ground(value); };
      if (solutions.size() == (lazy_ ? kMostSolutionsIfLazy : kMostSolutions) || !std::ranges::all_of(values, ground))
        throw NeedsTopDown{};
      const Value ordinal = Value::small_integer(static_cast<int64_t>(solutions.size()));
      Value* cells = solutions.add();
      std::fill(std::ranges::copy(values, cells).out, cells + width_, ordinal);
      return true;
    };
    std::vector<Value> arguments;
    for (size_t key = 0; key < keys.size(); ++key) {
      arguments.assign(keys[key].begin(), keys[key].end());
      arguments.insert(arguments.end(), free_.begin(), free_.end());
      solutions.clear();
      if (!lazy_) {
        runtime_.machine.solve(predicate_, arguments, keep);
      } else if (!runtime_.machine.solve_within(kMostStepsIfLazy, predicate_, arguments, keep)) {
        throw NeedsTopDown{};
      }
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

StageRef make_prolog_call(const op::Prolog& prolog, const Setting& setting) {
  return std::make_unique<PrologCall>(prolog, (VarSet(prolog.outputs) & VarSet(setting.out)).list(), setting);
}

}  // namespace dbcall
