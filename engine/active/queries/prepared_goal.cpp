#include "engine/active/queries/prepared_goal.hpp"

#include <algorithm>

#include "core/sequences.hpp"
#include "engine/active/queries/query_forms.hpp"
#include "engine/active/queries/viewing.hpp"
#include "engine/prolog/update_sink.hpp"

namespace dbcall {
namespace {

class DroppedUpdates : public UpdateSink {
 public:
  void take(Row /*entry*/) override {}
  Value perform(Row /*entry*/) override { throw Failure("a condition cannot call transaction/1 or reject/1"); }
};

}  // namespace

PreparedGoal::PreparedGoal(Reasoner& reasoner, Query query, std::vector<uint32_t> inputs, std::vector<uint32_t> outputs)
    : reasoner_(reasoner), query_(std::move(query)), inputs_(std::move(inputs)), outputs_(std::move(outputs)) {}

Relation PreparedGoal::answers(const Relation& inputs, const StateView* view) {
  if (inputs.empty()) return Relation(outputs_.size() + 1);
  if (std::optional<Relation> rows = from_plan(inputs, view)) return std::move(*rows);
  if (view == nullptr) return top_down(inputs);
  const StateView seen = for_top_down(*view, query_, reasoner_);
  const Viewing viewing(reasoner_, seen);
  return top_down(inputs);
}

const Unfolded* PreparedGoal::unfolded() {
  const auto current = [&](PredicateKey key) { return version_of(reasoner_.runtime().machine, key); };
  const auto* known = unfolded_ ? std::get_if<Unfolded>(&*unfolded_) : nullptr;
  if (unfolded_ && (known == nullptr || std::ranges::equal(known->dynamic_reads, versions_, {}, current))) return known;
  optimized_.reset();
  known = std::get_if<Unfolded>(
      &unfolded_.emplace(reasoner_.planner().unfold(request_to_follow(query_, inputs_, outputs_))));
  versions_.clear();
  if (known != nullptr) std::ranges::transform(known->dynamic_reads, std::back_inserter(versions_), current);
  return known;
}

Plan PreparedGoal::optimized(Plan plan, const StateView* view) {
  if (view != nullptr) read_as(*view, plan.root, plan);
  reasoner_.planner().optimize(plan);
  return plan;
}

std::optional<Relation> PreparedGoal::from_plan(const Relation& inputs, const StateView* view) {
  // Only a whole plan shows which goals are negated.
  const bool needs_plan = view != nullptr && view->if_negated;
  const Unfolded* whole = reasoner_.planner().is_naive() && !needs_plan ? nullptr : unfolded();
  if (whole == nullptr) return std::nullopt;
  std::optional<Plan> in_view;
  std::optional<Plan>& plan = view != nullptr ? in_view : optimized_;
  if (!plan) plan = optimized(whole->plan, view);
  // A plan takes its inputs in the order of their variables.
  std::vector<size_t> order = first_columns(inputs_.size());
  std::ranges::sort(order, {}, [&](size_t column) { return inputs_[column]; });

  RowSet rows(outputs_.size() + 1);
  std::vector<Value> answer(outputs_.size() + 1);
  const auto add = [&](Row solution) {
    answer.back() = inputs_.empty() ? Value::small_integer(0) : solution.back();
    for (size_t i = 0; i < outputs_.size(); ++i) {
      const Outcome& outcome = whole->outcomes[outputs_[i]];
      const size_t input = std::ranges::find(inputs_, outputs_[i]) - inputs_.begin();
      answer[i] = input < inputs_.size()                  ? inputs[answer.back().as_small_integer()][input]
                  : outcome.kind == Outcome::Kind::Output ? solution[outcome.column]
                                                          : Value::variable(0);
    }
    rows.insert(answer);
  };
  try {
    Execution(*plan, reasoner_.runtime(), {}).run(project(inputs, order), [&](const Relation& batch) {
      for (size_t row = 0; row < batch.size(); ++row) add(batch[row]);
      return true;
    });
  } catch (const NeedsTopDown&) {
    return std::nullopt;
  }
  return std::move(rows).release();
}

Relation PreparedGoal::top_down(const Relation& inputs) {
  std::vector<uint32_t> variables = inputs_;
  for (const uint32_t v : outputs_) {
    add_once(variables, v);
  }
  if (!predicate_ || predicate_->first != reasoner_.epoch())
    predicate_ = {reasoner_.epoch(), reasoner_.top_down_predicate(query_, variables)};

  RowSet rows(outputs_.size() + 1);
  std::vector<Value> answer(outputs_.size() + 1);
  for (size_t number = 0; number < inputs.size(); ++number) {
    std::vector<Value> arguments = free_arguments(variables.size() - inputs_.size());
    arguments.insert(arguments.begin(), inputs[number].begin(), inputs[number].end());
    answer.back() = Value::small_integer(static_cast<int64_t>(number));
    const auto add = [&](Row solution) {
      for (size_t i = 0; i < outputs_.size(); ++i) {
        const size_t place = std::ranges::find(variables, outputs_[i]) - variables.begin();
        answer[i] = place < inputs_.size() ? arguments[place] : solution[place - inputs_.size()];
        if (answer[i].is_variable()) answer[i] = Value::variable(0);
      }
      return rows.insert(answer), true;
    };
    Machine& machine = reasoner_.runtime().machine;
    DroppedUpdates dropped;
    is_purified_ ? machine.solve_updating(predicate_->second, arguments, dropped, add)
                 : machine.solve(predicate_->second, arguments, add);
  }
  return std::move(rows).release();
}

}  // namespace dbcall
