// Finds the catch/3 for a ball or else its place in the rules, and does the arithmetic that can raise one.
#include <algorithm>

#include "core/comparison.hpp"
#include "engine/prolog/running/engine.hpp"
#include "engine/prolog/running/messages.hpp"
#include "engine/prolog/terms/temporaries.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall::prolog {

void Engine::each_site(const std::function<bool(const Site*)>& visit) const {
  if (!visit(at_->as<const Site>()) || !visit(site_before(continuation_))) return;
  for (const Frame* frame = frame_; frame != nullptr; frame = frame->parent) {
    if (!visit(site_before(frame->continuation))) return;
  }
}

Position Engine::position() const {
  Position found = kNowhere;
  each_site([&](const Site* site) { return site != nullptr && (found = site->position) == kNowhere; });
  return found != kNowhere ? found : last_meta_call_;
}

// Of the nearest callers, the predicate that most of them are in: the one that recurses, not a leaf that it calls.
std::string Engine::culprit() const {
  constexpr size_t kSampled = 200;
  std::vector<const Procedure*> owners;
  each_site([&](const Site* site) {
    const Procedure* owner = site != nullptr ? site->code->owner : nullptr;
    if (owner != nullptr && owner->stands_for != nullptr) owner = owner->stands_for;
    if (owner != nullptr && !owner->in_library && !symbols_.text(owner->key.name).starts_with('$')) {
      owners.push_back(owner);
    }
    return owners.size() < kSampled;
  });
  if (owners.empty()) return host_.running_goal();
  if (owners.size() < kSampled) return write_key(owners.front()->key, symbols_);
  const auto frequency = [&](const Procedure* owner) { return std::ranges::count(owners, owner); };
  return write_key((*std::ranges::max_element(owners, {}, frequency))->key, symbols_);
}

void Engine::leave_catch(Cell exited) {
  if (choice_->alternative == kCatchCode && choice_->saved[1].resolved() == exited) {
    pop_to(choice_ - 1);
  } else {
    unify(exited, "true"_atom);
  }
}

// A catch choice point holds the catcher, a variable that is bound once its goal has exited, and one to bind on a
// catch. The frames stay as they are until a catcher is found, so only an uncaught ball pays for finding its place.
const Word* Engine::unwind(Cell ball, const Problem* described) {
  const Builtin* raiser = std::exchange(running_, nullptr);
  const Site::Operand* unbound = std::exchange(unbound_, nullptr);
  const Cell roots[] = {ball, std::exchange(unknown_goal_, Value::null())};
  std::vector<Cell> stored;
  store(roots, stored);
  if (newest_held_ > barrier_) pin_all(stored, symbols_);

  for (Choice* choice = choice_; choice > barrier_; --choice) {
    if (choice->alternative != kCatchCode || !choice->saved[1].resolved().is_variable()) continue;
    cut_held(choice, true);
    pop_to(choice);
    undo_to(choice->trail_top);
    top_ = choice->heap_top;
    ball = *restore(stored);
    if (!can_unify(choice->saved[0], ball)) continue;
    pop_to(choice - 1);
    unify(choice->saved[0], ball);
    unify(choice->saved[2], "true"_atom);
    while (!bags_.empty() && bags_.back().choice >= choice) bags_.pop_back();
    frame_ = choice->frame;
    return continuation_ = choice->continuation;
  }

  cut_held(barrier_, true);
  pin_all(stored, symbols_);
  const Temporaries outside(symbols_, false);
  const Cell* copies = restore(stored);
  TermArena arena;
  std::vector<Cell> variables;
  Problem problem;
  if (described != nullptr) {
    problem = *described;
  } else if (unbound != nullptr) {
    problem = describe_unbound(at_->as<const Site>()->code->source.get(), *unbound);
  } else if (raiser != nullptr && raiser->name == "$aggregated_value" && copies[0].is("error"_atom, 2) &&
             copies[0][0] == atom("instantiation_error")) {
    problem = describe_unbound_aggregate();
  } else if (!copies[1].is_null()) {
    problem = host_.unknown(term_for_host(copies[1], arena, variables));
  } else {
    problem = describe_ball(to_term(copies[0], arena, variables), symbols_, operators_);
  }
  if (problem.position == kNowhere) problem.position = position();
  throw EscapedBall(std::move(problem), std::move(stored), barrier_);
}

Value Engine::operand_value(const Site& site, size_t index, Cell operand) {
  operand = operand.resolved();
  if (operand.is_variable() && site.operands[index].variable != Site::kNoVariable) unbound_ = &site.operands[index];
  return evaluate_operand(operand);
}

Cell Engine::compute(const Word* site_word, Cell left, Cell right) {
  at_ = site_word;
  const Site& site = *site_word->as<const Site>();
  const auto function = static_cast<Function>(site.operation);
  const size_t arity = info(function).arity;
  Value operands[2] = {operand_value(site, 0, left)};
  if (arity == 2) operands[1] = operand_value(site, 1, right);
  const Value result = apply_function(function, {operands, arity});
  note_temporaries();
  return result;
}

bool Engine::compare_operands(const Word* site_word, Cell left, Cell right) {
  at_ = site_word;
  const Site& site = *site_word->as<const Site>();
  const Value first = operand_value(site, 0, left);
  const Value second = operand_value(site, 1, right);
  const bool is_true = compare_values(static_cast<Comparison>(site.operation), first, second);
  note_temporaries();
  return is_true;
}

}  // namespace dbcall::prolog
