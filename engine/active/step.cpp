#include <fmt/core.h>

#include <algorithm>

#include "core/comparison.hpp"
#include "engine/active/rules/active_rules.hpp"
#include "engine/active/transaction_state.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

using Kind = UpdateForm::Kind;

}  // namespace

void Transaction::Step::take(Row entry) {
  state_.is_idle = false;
  const Forms::Form& form = state_.forms.of(entry);
  const Row values = entry.subspan(1);
  if (values.size() < form.names.size() + (form.kind == Kind::Select || form.kind == Kind::Transaction ? 1 : 0))
    throw Failure("this goal is for dbcall's own use");
  if (!std::ranges::all_of(values, &Value::is_scalar))
    require_bound(form, values, is_later_step_, state_.reasoner.runtime().symbols);
  switch (form.kind) {
    case Kind::Raise: return requests_.signals.push_back(values[0]);
    case Kind::FireRules: requests_.fires_rules = true; return;
    case Kind::Select:
      return state_.machine.solve_updating({"call"_atom, 1}, values.last(1), *this, [](Row) { return true; });
    case Kind::Transaction: {
      const auto number = static_cast<size_t>(values[0].as_small_integer());
      if (!std::exchange(inner_.at(number).is_taken, true)) taken_.push_back(number);
      return;
    }
    default: requests_.add_update(form, values, state_.reasoner);
  }
}

void Transaction::Step::reject(Value message, Position position) const {
  Symbols& symbols = state_.reasoner.runtime().symbols;
  TermArena arena;
  const std::string text =
      write_term(arena.from_value(message, symbols), symbols, Operators(symbols), {.quoted = false});
  throw Refusal(rule_.empty() ? "the transaction is rejected: " + text
                              : fmt::format("the rule {} rejects the transaction: {}", rule_, text),
                position);
}

// The proof around transaction/1 goes on in the old state and may yet fail, so its steps wait for the end of this one.
// If that proof needs their answers, they are tried now as well.
Value Transaction::Step::perform(Row entry) {
  state_.is_idle = false;
  const Forms::Form& form = state_.forms.of(entry);
  if (form.kind == Kind::Reject) reject(entry.back(), form.position);
  if (form.kind != Kind::Transaction || entry.size() != 3) throw Failure("this goal is for dbcall's own use");
  Symbols& symbols = state_.reasoner.runtime().symbols;
  Inner inner{symbols.compound(symbols.atom("$entry"), entry)};
  if (!symbols.is_ground(entry[2])) {
    const bool was_trying = std::exchange(state_.is_trying, true);
    state_.reasoner.aside([&] { state_.store.tentatively([&] { inner.answers = run(inner.entry); }); });
    state_.is_trying = was_trying;
  }
  const Value logged[] = {entry[0], Value::small_integer(std::ssize(inner_))};
  const Value reply[] = {symbols.compound("-"_atom, logged),
                         symbols.list(inner.answers.value_or(std::vector{entry[2]}))};
  inner_.push_back(std::move(inner));
  return symbols.compound("-"_atom, reply);
}

// Returns the distinct values of its Wanted, in the standard order.
std::vector<Value> Transaction::Step::run(Value entry) {
  Symbols& symbols = state_.reasoner.runtime().symbols;
  TermArena arena;
  Term goal = arena.make(symbols.atom("$perform"), {arena.from_value(entry, symbols)});
  const Position position = state_.forms.of(symbols.arguments(entry)).position;
  for (const Term* list = &goal[0][1]; list->is(kListCell, 2); list = &(*list)[1])
    writable((*list)[0]).position = position;
  const Term wanted = goal[0][2];
  Action action({goal, std::vector<std::string_view>(variables_of(goal).size(), "")}, {}, rule_, variables_of(wanted));
  action.run_once();
  std::vector<Value> answers;
  const auto add = [&](Row values) {
    const auto value_of = [&](Term variable) {
      return arena.from_value(
          values[std::ranges::find(action.outputs(), variable.head.index()) - action.outputs().begin()], symbols);
    };
    answers.push_back(to_value(arena.substitute(wanted, value_of), symbols));
  };
  state_.perform(action, {}, add, false);
  std::ranges::sort(answers, [&](Value a, Value b) { return compare_standard(a, b, symbols) < 0; });
  answers.erase(std::unique(answers.begin(), answers.end()), answers.end());
  return answers;
}

void Transaction::Step::finish() {
  state_.apply(requests_.updates, requests_.signals);
  state_.spare_batches.keep(std::move(requests_.updates));
  if (requests_.fires_rules && !state_.is_trying) state_.rules.add_true_instances();
  for (const size_t number : taken_) {
    const Inner& inner = inner_[number];
    const std::vector<Value> answers = run(inner.entry);
    if (!inner.answers || answers == *inner.answers) continue;
    throw Failure("these steps gave the goal around them other answers than they have when their turn comes",
                  state_.forms.of(state_.reasoner.runtime().symbols.arguments(inner.entry)).position,
                  "Other updates or active rules change what they read. Make transaction/1 the whole goal.");
  }
}

bool Transaction::State::perform(Action& action, Row inputs, const Action::OnAnswer& on_answer, bool is_later_step) {
  std::vector<std::optional<Action>>* steps = action.steps(reasoner);
  if (steps == nullptr) {
    Step step(*this, action.rule(), is_later_step);
    const bool has_proof = action.prove({reasoner, lasting, serial}, inputs, step, on_answer);
    step.finish();
    return has_proof;
  }
  is_idle = false;
  const std::vector<Value> kept(inputs.begin(), inputs.end());  // the caller's may move while rules fire
  for (size_t i = 0; i < steps->size(); ++i) {
    std::optional<Action>& step = (*steps)[i];
    if (!step) {
      checkpoint();
    } else if (!perform(*step, kept, i + 1 == steps->size() ? on_answer : nullptr, is_later_step || i > 0)) {
      throw Refusal(fmt::format("step {} of the transaction has no answer", i + 1), step->query().goal.position);
    }
  }
  if (on_answer && (steps->empty() || !steps->back())) on_answer(free_arguments(action.outputs().size()));
  return true;
}

}  // namespace dbcall
