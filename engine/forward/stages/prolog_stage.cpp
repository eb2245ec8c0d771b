#include "engine/forward/prolog_leaf.hpp"
#include "engine/forward/stages/keyed_stage.hpp"

namespace dbcall {
namespace {

class PrologCall : public KeyedStage {
 public:
  PrologCall(const op::Prolog& prolog, const Layout& outputs, const Setting& setting)
      : KeyedStage(setting, prolog.inputs, outputs + prolog.ordinals),
        runtime_(setting.runtime),
        predicate_(runtime_.scratch.define(prolog.inputs + outputs, prolog.goal)),
        free_(free_arguments(outputs.size())),
        width_(outputs.size() + prolog.ordinals.size()),
        lazy_(setting.mode.lazy || prolog.multiplies_calls) {}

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
  bool lazy_;  // it soon gives way to top-down Prolog, which also remembers the calls of rules that double
};

}  // namespace

StageRef make_prolog_call(const op::Prolog& prolog, const Setting& setting) {
  return std::make_unique<PrologCall>(prolog, (VarSet(prolog.outputs) & VarSet(setting.out)).list(), setting);
}

}  // namespace dbcall
