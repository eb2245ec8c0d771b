#include "session/why/retracing/search.hpp"

#include <algorithm>
#include <utility>

namespace dbcall::why {

using Mode = Tabling::Mode::Kind;

Search::Search(GoalContext& context, Rulebook& rules, Solver& solver, const Stratum* stratum, Derivations& derivations)
    : context_(context),
      symbols_(context.runtime().symbols),
      rules_(rules),
      solver_(solver),
      flows_(context, rules, stratum),
      derivations_(derivations),
      carried_(stratum != nullptr ? carried_arguments(*stratum, context.graph(), rules) : std::vector<size_t>()) {}

void Search::prove(std::span<const Value> goals) {
  constexpr size_t kFewestShared = 8;
  std::vector<std::pair<Value, std::vector<Value>>> groups;
  std::unordered_map<Value, size_t> numbers;
  for (const Value goal : carried_.empty() ? std::span<const Value>() : goals) {
    const Value open = with_carried(goal, std::nullopt);
    const auto [entry, is_new] = numbers.try_emplace(open, groups.size());
    (is_new ? groups.emplace_back(open, 0) : groups[entry->second]).second.push_back(goal);
  }
  std::unordered_set<Value> proved;
  for (const auto& group : groups) {
    if (group.second.size() < std::max(kFewestShared, groups.size())) continue;
    unclaimed_ = wanted_ = {group.second.begin(), group.second.end()};
    call_for(root_ = group.first, false, 0);
    run(true);
    root_ = {};
    std::ranges::copy_if(group.second, std::inserter(proved, proved.end()),
                         [&](Value goal) { return !wanted_.contains(goal); });
  }
  wanted_.clear();
  for (const Value goal : goals) {
    if (!proved.contains(goal) && wanted_.insert(goal).second) call_for(rules_.without_modes(goal), false, 0);
  }
  run(true);
}

// The goal with the carried arguments of `other`, or with none.
Value Search::with_carried(Value goal, std::optional<Value> other) const {
  tabling::Tuple arguments(symbols_.arguments(goal).begin(), symbols_.arguments(goal).end());
  uint32_t unused = tabling::variable_count(arguments, symbols_);
  for (const size_t i : carried_) arguments[i] = other ? symbols_.arguments(*other)[i] : Value::variable(unused++);
  return canonical(symbols_.compound(symbols_.name(goal), arguments), symbols_);
}

std::vector<Bindings> Search::solutions(const Instance& start, std::span<const Part> parts) {
  Call own;
  push({&own, nullptr, start}, flows_.of(*start.body, parts), 0);
  run(false);
  return std::exchange(solutions_, {});
}

void Search::run(bool until_proved) {
  std::vector<std::vector<Item>> questions;  // each for one step
  while (!agenda_.empty() && !(until_proved && wanted_.empty())) {
    const auto level = agenda_.begin();
    if (level->second.empty()) {
      if (questions.empty()) agenda_.erase(level);
      for (std::vector<Item>& items : std::exchange(questions, {})) ask(items);
      continue;
    }
    for (Item& item : std::exchange(level->second, {})) {
      context_.runtime().limits.check(context_.culprit);
      if (item.step->kind != FlowStep::Kind::Ask) {
        take(item);
        continue;
      }
      auto same = std::ranges::find(questions, item.step, [](const auto& items) { return items[0].step; });
      (same != questions.end() ? *same : questions.emplace_back()).push_back(std::move(item));
    }
  }
  agenda_.clear();
  calls_.clear();
  link_calls_.clear();
}

void Search::push(Item item, const FlowStep* step, size_t more_cost) {
  item.step = step;
  item.cost += more_cost + (step->kind == FlowStep::Kind::Done ? step->cost : 0);
  agenda_[item.call->cost_before + item.cost].push_back(std::move(item));
}

void Search::take(Item& item) {
  if (item.step->kind == FlowStep::Kind::Call) return make_call(item);
  if (item.step->kind == FlowStep::Kind::Done) return finish(item);
  for (const FlowStep* branch : item.step->next) push(item, branch, 0);
}

void Search::ask(std::vector<Item>& items) {
  const FlowStep& step = *items[0].step;
  std::vector<Bindings> starts;
  for (Item& item : items) starts.push_back(std::exchange(item.instance.bindings, {}));
  std::vector<std::vector<Bindings>> solutions = solver_.solve(step.goal, starts);
  for (size_t i = 0; i < items.size(); ++i) {
    const auto go_on = [&](Bindings& bindings, const FlowStep* next, size_t cost) {
      Item item = items[i];
      item.instance.bindings = std::move(bindings);
      push(std::move(item), next, cost);
    };
    for (Bindings& solution : solutions[i]) go_on(solution, step.next[0], step.cost);
    if (solutions[i].empty() && step.otherwise != nullptr) go_on(starts[i], step.otherwise, 0);
    if (solutions[i].empty() && step.commits) launch(*items[i].call, items[i].clause + 1);
  }
}

void Search::make_call(Item& item) {
  const Bindings& bindings = item.instance.bindings;
  const Value made = instance(item.step->goal, bindings, symbols_);
  const Value goal = canonical(made, symbols_);
  const auto go_on = [&](Bindings next) {
    push({item.call, nullptr, {item.instance.body, std::move(next)}, item.cost, item.clause}, item.step->next[0], 0);
  };
  if (const auto given = given_.find(key_of(goal, symbols_)); given != given_.end()) {
    const RelationRef rows = given->second.select(arguments_of(goal, symbols_), symbols_);
    const tabling::Tuple unbound = variables_in({&made, 1}, symbols_);
    for (size_t row = 0; row < rows->size(); ++row) go_on(unified(bindings, unbound, (*rows)[row], symbols_).value());
    return;
  }
  if (!root_.is_null() && calls_.contains(goal)) return;
  Call* call = call_for(rules_.without_modes(goal), item.step->one_link, item.call->cost_before + item.cost);
  if (call == nullptr) {
    TermArena arena;
    if (!rules_.is_repeatable(arena.from_value(goal, symbols_))) return go_on(bindings);
    for (Bindings& solution : solver_.solve_one(item.step->goal, bindings)) go_on(std::move(solution));
    return;
  }

  // Left recursion makes the same general call for each of many goals. They need not each go through its answers.
  if (item.cost == 0 && !item.step->one_link && can_lead(*call, *item.call)) {
    item.call->leader = call;
    return;
  }
  for (const auto& answer : call->answers) resume(item, answer.first, answer.second);
  call->waiting.push_back(std::move(item));
}

bool Search::can_lead(const Call& general, const Call& special) const {
  const auto own = calls_.find(special.goal);
  if (own == calls_.end() || &own->second != &special || &general == &special || !general.answers.empty() ||
      (special.leader != nullptr && special.leader != &general))
    return false;
  const Tabling* tabling = rules_.tabling(key_of(special.goal, symbols_));
  const Row arguments = arguments_of(special.goal, symbols_);
  for (size_t i = 0; i < arguments.size(); ++i) {
    const bool has_mode = tabling != nullptr && !tabling->modes.empty() && tabling->modes[i].kind != Mode::Index;
    if (!has_mode && !symbols_.is_ground(arguments[i])) return false;
  }
  tabling::Tuple values;
  return tabling::match({&general.goal, 1}, {&special.goal, 1}, values, symbols_);
}

Search::Call* Search::call_for(Value goal, bool one_link, size_t cost_before) {
  auto& calls = one_link ? link_calls_ : calls_;
  if (const auto found = calls.find(goal); found != calls.end()) return &found->second;
  std::optional<std::vector<Instance>> starts = rules_.starts(goal);
  if (!starts) return nullptr;
  if (one_link) std::erase_if(*starts, [](const Instance& start) { return joins_paths(*start.body); });
  Call& call = calls[goal] = {cost_before, goal, std::move(*starts)};
  launch(call, 0);
  return &call;
}

void Search::launch(Call& call, size_t first_clause) {
  for (size_t clause = first_clause; clause < call.starts.size(); ++clause) {
    const Body& body = *call.starts[clause].body;
    const FlowStep* flow = flows_.of(body, body.parts);
    push({&call, nullptr, call.starts[clause], 0, clause}, flow, 0);
    if (flow->commits) return;
  }
  call.starts = {};
}

void Search::resume(const Item& item, Value answer, size_t cost) {
  auto bindings = unified(item.instance.bindings, item.step->goal, answer, symbols_);
  if (!bindings) return;
  push({item.call, nullptr, {item.instance.body, std::move(*bindings)}, item.cost, item.clause}, item.step->next[0],
       cost);
}

void Search::finish(Item& item) {
  if (item.call->goal.is_null()) return solutions_.push_back(std::move(item.instance.bindings));
  const Value answer = canonical(instance(item.instance.body->head, item.instance.bindings, symbols_), symbols_);
  if (!root_.is_null()) {
    const Parts& parts = item.instance.body->parts;
    const bool hands_back = !parts.empty() && parts.back().goal.key() == key_of(answer, symbols_);
    if (!hands_back && unclaimed_.erase(with_carried(root_, answer)) == 0) return;
    if (item.call->goal == root_) wanted_.erase(answer);
  }
  if (!add_answer(*item.call, answer, item.cost)) return;
  const auto own = calls_.find(rules_.without_modes(answer));
  const bool is_led = own != calls_.end() && own->second.leader == item.call;
  if (is_led) add_answer(own->second, answer, item.cost);
  if (is_led || (own != calls_.end() && &own->second == item.call)) wanted_.erase(answer);

  // Given facts change, and what was derived first rests on the earliest of them.
  const auto [entry, is_new] = derivations_.try_emplace(answer);
  if (is_new || (given_.empty() && item.cost < entry->second.cost))
    entry->second = {std::move(item.instance), item.cost};
}

bool Search::add_answer(Call& call, Value answer, size_t cost) {
  const auto [entry, is_new] = call.latest.try_emplace(rules_.without_modes(answer));
  if (!is_new && !is_better(answer, call.answers[entry->second].first)) return false;
  entry->second = call.answers.size();
  call.answers.emplace_back(answer, cost);
  for (const Item& item : call.waiting) resume(item, answer, cost);
  return true;
}

// They differ at most in the argument that has a mode.
bool Search::is_better(Value answer, Value earlier) const {
  const Tabling* tabling = rules_.tabling(key_of(answer, symbols_));
  for (size_t i = 0; tabling != nullptr && i < tabling->modes.size(); ++i) {
    const Value value = symbols_.arguments(answer)[i];
    const Value old = symbols_.arguments(earlier)[i];
    if (value == old) continue;
    if (value.is_null() || old.is_null()) return old.is_null();
    return (compare_standard(value, old, symbols_) < 0) == (tabling->modes[i].kind == Mode::Min);
  }
  return false;
}

bool derives_one_by_one(const Stratum& stratum, const Rulebook& rules) {
  return std::ranges::all_of(stratum.predicates, [&](PredicateKey key) {
    const Tabling* tabling = rules.tabling(key);
    if (tabling == nullptr) return true;
    const auto count = [&](Mode kind) {
      return static_cast<size_t>(std::ranges::count(tabling->modes, kind, &Tabling::Mode::kind));
    };
    const size_t best = count(Mode::Min) + count(Mode::Max);
    return !tabling->merge && best <= 1 && best + count(Mode::Index) == tabling->modes.size();
  });
}

}  // namespace dbcall::why
