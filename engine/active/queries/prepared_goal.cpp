#include "engine/active/queries/prepared_goal.hpp"

#include <algorithm>

#include "core/sequences.hpp"
#include "engine/active/queries/matching_rows.hpp"
#include "engine/active/queries/viewing.hpp"
#include "engine/prolog/update_sink.hpp"

namespace dbcall {
namespace {

class DroppedUpdates : public UpdateSink {
 public:
  void take(Row /*entry*/) override {}
  Value perform(Row /*entry*/) override { throw Failure("a condition cannot call transaction/1 or reject/1"); }
};

// A view hides all the copies of a row, so those that were there before must be put back.
void add_older_copies(const RowChanges& changes, Relation& added, Reasoner& reasoner) {
  const RowIndex inserted(*changes.inserted, first_columns(changes.base.width()));
  const Relation held = rows_matching(changes.base, first_columns(changes.base.width()), inserted.keys(), reasoner);
  const RowIndex copies(held, first_columns(held.width()));
  for (size_t key = 0; key < inserted.keys().size(); ++key) {
    const Row row = inserted.keys()[key];
    for (size_t copy = inserted.rows_of(key).size(); copy < copies.find(row).size(); ++copy) added.add(row);
  }
}

bool may_repeat_rows(const Base& base) {
  return base.key().empty() ||
         std::ranges::any_of(base.key(), [&](size_t column) { return base.table->columns[column].nullable; });
}

}  // namespace

PreparedGoal::PreparedGoal(Reasoner& reasoner, Query query, std::vector<uint32_t> inputs, std::vector<uint32_t> outputs)
    : reasoner_(reasoner), query_(std::move(query)), inputs_(std::move(inputs)), outputs_(std::move(outputs)) {}

Relation PreparedGoal::answers(const Relation& inputs, const StateView* view) {
  if (inputs.empty()) return Relation(outputs_.size() + 1);
  if (std::optional<Relation> rows = from_plan(inputs, view)) return std::move(*rows);
  if (view == nullptr) return top_down(inputs);
  const Viewing viewing(reasoner_, *view);
  return top_down(inputs);
}

const Unfolded* PreparedGoal::unfolded() {
  const auto current = [&](PredicateKey key) { return version_of(reasoner_.runtime().machine, key); };
  const auto* known = unfolded_ ? std::get_if<Unfolded>(&*unfolded_) : nullptr;
  if (unfolded_ && (known == nullptr || std::ranges::equal(known->dynamic_reads, versions_, {}, current))) return known;
  Request request{.goal = query_.goal,
                  .roles = {query_.variable_names.size(), Request::Role::Ignored},
                  .names = query_.variable_names,
                  .distinct = true,
                  .follows_dynamic = true};
  for (const uint32_t v : outputs_) request.roles[v] = Request::Role::Wanted;
  for (const uint32_t v : inputs_) request.roles[v] = Request::Role::Input;
  known = std::get_if<Unfolded>(&unfolded_.emplace(reasoner_.planner().unfold(request)));
  versions_.clear();
  if (known != nullptr) std::ranges::transform(known->dynamic_reads, std::back_inserter(versions_), current);
  return known;
}

std::optional<Relation> PreparedGoal::from_plan(const Relation& inputs, const StateView* view) {
  // Only a whole plan shows which goals are negated.
  const bool needs_plan = view != nullptr && view->if_negated;
  const Unfolded* whole = reasoner_.planner().is_naive() && !needs_plan ? nullptr : unfolded();
  if (whole == nullptr) return std::nullopt;
  Plan plan = whole->plan;
  if (view != nullptr) read_as(*view, plan.root, plan);
  reasoner_.planner().optimize(plan);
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
    Execution(plan, reasoner_.runtime(), {}).run(project(inputs, order), [&](const Relation& batch) {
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

std::vector<Base> bases_read_by(const Query& query, Reasoner& reasoner) {
  std::vector<Base> bases;
  const Traits traits = reasoner.graph().traits(query.goal);
  const Machine& machine = reasoner.runtime().machine;
  const bool may_call_any = traits.calls_unknown || machine.any_has_asserted_rules(traits.dynamic_predicates);
  for (const TableGoal& goal : reasoner.checked_reach(query).table_goals) {
    for (TableRef& table : tables_of(goal)) add_once(bases, {std::move(table)});
  }
  for (const PredicateKey key : may_call_any ? machine.dynamic_predicates() : traits.dynamic_predicates)
    add_once(bases, {.predicate = key});
  if (!may_call_any) return bases;
  for (Catalog* catalog : reasoner.resolver().catalogs()) {
    for (const std::string& name : catalog->table_names()) add_once(bases, {catalog->describe(name)});
  }
  return bases;
}

StateView state_before(const ChangeSet& changes, Reasoner& reasoner) {
  StateView view;
  for (const RowChanges& next : changes) {
    auto added = std::make_shared<Relation>(next.base.width());
    added->add_all(*next.deleted);
    if (may_repeat_rows(next.base) && !next.inserted->empty()) add_older_copies(next, *added, reasoner);
    view.amendments.push_back({next.base, next.inserted, added});
  }
  return view;
}

}  // namespace dbcall
