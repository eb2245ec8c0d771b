#include "engine/active/action.hpp"

#include <algorithm>

#include "engine/prolog/update_sink.hpp"
#include "frontend/updates/requests.hpp"
#include "frontend/updates/update_form.hpp"

namespace dbcall {

// Most actions of rules only say what to write, and need no engine.
bool Action::list_entries(const Symbols& symbols) {
  for (const Term goal : conjuncts_of(query_.goal)) {
    const std::optional<Term> entry = update_entry(goal, symbols);
    if (!entry || symbols.text(goal.head) != "$update") return false;
    std::vector<Value>& cells = entries_.emplace_back();
    for (const Term value : entry->arguments()) {
      const auto input = value.is_variable() ? std::ranges::find(inputs_, value.head.index()) : inputs_.end();
      if (!value.is_constant() && input == inputs_.end()) return false;
      cells.push_back(value.is_variable() ? Value::variable(static_cast<uint32_t>(input - inputs_.begin()))
                                          : value.head);
    }
  }
  return outputs_.empty();
}

void Action::choose_way(Reasoner& reasoner) {
  Symbols& symbols = reasoner.runtime().symbols;
  if (!is_linked_transaction(query_.goal, symbols)) {
    way_ = list_entries(symbols) ? Way::Entries : Way::Prolog;
    return;
  }
  const std::vector<Term> steps = items_of(query_.goal[0][1]).value_or(std::vector<Term>());
  for (const Term& step : steps) {
    std::optional<Action>& action = steps_.emplace_back();
    if (is_checkpoint(step, reasoner.resolver().program())) continue;
    action.emplace(Query{step, query_.variable_names}, inputs_, rule_,
                   &step == &steps.back() ? outputs_ : std::vector<uint32_t>());
    action->runs_once_ = runs_once_;
  }
  way_ = Way::Steps;
}

std::vector<std::optional<Action>>* Action::steps(Reasoner& reasoner) {
  if (way_ == Way::Unknown) choose_way(reasoner);
  return way_ == Way::Steps ? &steps_ : nullptr;
}

bool Action::needs_no_sites(Reasoner& reasoner) const {
  const Traits traits = reasoner.graph().traits(query_.goal);
  return !traits.reads_tables && !traits.reaches_fixpoint && !traits.calls_unknown &&
         !reasoner.runtime().machine.any_has_asserted_rules(traits.dynamic_predicates) &&
         std::ranges::none_of(reasoner.graph().reach(query_.goal).predicates, &Predicate::is_linked);
}

PredicateKey Action::predicate(const Stage& stage) {
  const bool is_new = serial_ != stage.serial;
  if (!is_new && (is_lasting_ || epoch_ == stage.reasoner.epoch())) return predicate_;
  std::vector<uint32_t> variables = inputs_;
  variables.insert(variables.end(), outputs_.begin(), outputs_.end());
  if (is_new) is_lasting_ = !runs_once_ && needs_no_sites(stage.reasoner);
  predicate_ = is_lasting_ ? stage.lasting.define(variables, query_.goal, query_.variable_names)
                           : stage.reasoner.top_down_predicate(query_, variables);
  serial_ = stage.serial;
  epoch_ = stage.reasoner.epoch();
  return predicate_;
}

bool Action::prove(const Stage& stage, Row inputs, UpdateSink& sink, const OnAnswer& on_answer) {
  if (way_ == Way::Unknown) choose_way(stage.reasoner);
  if (way_ == Way::Entries) {
    for (const std::vector<Value>& entry : entries_) {
      cells_.resize(entry.size());
      for (size_t i = 0; i < entry.size(); ++i)
        cells_[i] = entry[i].is_variable() ? inputs[entry[i].index()] : entry[i];
      sink.take(cells_);
    }
    if (on_answer) on_answer({});
    return true;
  }
  const PredicateKey key = predicate(stage);
  Runtime& runtime = stage.reasoner.runtime();
  // An input that its rule left unbound is a variable of its own.
  uint32_t unbound = 0;
  cells_.clear();
  for (const Value input : inputs) cells_.push_back(input.is_variable() ? Value::variable(unbound++) : input);
  for (size_t i = 0; i < outputs_.size(); ++i) cells_.push_back(Value::variable(unbound++));
  struct {
    const OnAnswer& on_answer;
    size_t width;
    bool has_proof = false;
  } run{on_answer, outputs_.size()};
  runtime.machine.solve_updating(key, cells_, sink, [&run](Row solution) {
    if (run.on_answer) run.on_answer(solution.last(run.width));
    return run.has_proof = true;
  });
  return run.has_proof;
}

}  // namespace dbcall
