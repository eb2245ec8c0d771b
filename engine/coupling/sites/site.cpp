#include "engine/coupling/sites/site.hpp"

#include <unordered_map>

namespace dbcall {
namespace {

constexpr Value kInput = Value::variable(UINT32_MAX);
// Past these, planning again for each call would cost more than it saves.
constexpr size_t kMostValuesTried = 4;
constexpr size_t kMostWays = 256;
constexpr size_t kMostSetbacks = 2;

// Whether Prolog, too, would finish reading before it gave the first solution.
bool reads_all_at_once(Term goal) {
  for (const Value name : {"\\+"_atom, "once"_atom, "forall"_atom, "findall"_atom, "bagof"_atom, "setof"_atom,
                           "aggregate"_atom, "aggregate_all"_atom}) {
    if (goal.head == name) return true;
  }
  return false;
}

}  // namespace

Site::Goal Site::Goal::of(Term goal, std::span<const uint32_t> arguments, std::span<const std::string_view> names,
                          std::string owner, TermArena& arena) {
  Goal own{{}, static_cast<uint32_t>(arguments.size()), {}, std::move(owner)};
  std::unordered_map<uint32_t, uint32_t> numbers;
  const auto renumber = [&](Term variable) {
    const uint32_t old = variable.head.index();
    if (numbers.emplace(old, numbers.size()).second) own.names.push_back(old < names.size() ? names[old] : "_");
    return Term::variable(numbers[old], variable.position);
  };
  for (const uint32_t v : arguments) renumber(Term::variable(v));
  own.term = arena.substitute(goal, renumber);
  return own;
}

Site::Site(Goal goal, bool effects_possible, Planner& planner, Lookahead& lookahead, Divide divide)
    : goal_(std::move(goal)),
      may_read_dynamic_(!effects_possible || reads_all_at_once(goal_.term)),
      planner_(planner),
      lookahead_(lookahead),
      divide_(std::move(divide)) {}

void Site::forgo_fixpoints() { is_forgone_ = planner_.rules().graph.traits(goal_.term).reaches_fixpoint; }

Reply Site::call(Row arguments) {
  if (is_forgone_) return divided(std::nullopt);
  Shape shape(arguments.begin(), arguments.end());
  std::vector<Value> inputs;
  for (Value& argument : shape) {
    if (planner_.runtime().symbols.is_ground(argument)) inputs.push_back(std::exchange(argument, kInput));
  }
  Way& general = way_for(shape);
  if (const auto reply = answer(shape, general, inputs)) return *reply;

  // Knowing the values may help, as where one is a limit or a goal.
  shape.assign(arguments.begin(), arguments.end());
  if (general.setbacks == 0 && !inputs.empty() && (ways_.size() < kMostValuesTried || ways_.contains(shape))) {
    if (const auto reply = answer(shape, way_for(shape), {})) return *reply;
  }
  return divided(general.culprit);
}

Site::Way& Site::way_for(const Shape& shape) {
  if (const auto found = ways_.find(shape); found != ways_.end()) return found->second;
  if (ways_.size() > kMostWays) ways_.clear();
  Way& way = ways_[shape];
  plan(shape, way);
  return way;
}

void Site::plan(const Shape& shape, Way& way) {
  // The request's variables are those of the call, in the order of the reply, and then the goal's own.
  TermArena arena;
  std::vector<Term> arguments;
  uint32_t wanted = 0;
  for (const Value argument : shape) {
    arguments.push_back(arena.from_value(argument, planner_.runtime().symbols));
    if (argument == kInput) continue;
    for (const uint32_t v : variables_of(arguments.back())) wanted = std::max(wanted, v + 1);
  }
  Request request{.goal = {}, .roles = {wanted, Request::Role::Wanted}, .may_read_dynamic = may_read_dynamic_};
  request.names.resize(wanted);
  for (uint32_t v = 0; v < goal_.names.size(); ++v) {
    const bool is_argument = v < goal_.arity;
    if (is_argument && shape[v].is_variable() && shape[v] != kInput) request.names[shape[v].index()] = goal_.names[v];
    request.roles.push_back(is_argument && shape[v] == kInput ? Request::Role::Input : Request::Role::Ignored);
    request.names.push_back(goal_.names[v]);
  }
  request.goal = arena.substitute(goal_.term, [&](Term variable) {
    const uint32_t v = variable.head.index();
    return v < goal_.arity && shape[v] != kInput ? arguments[v] : Term::variable(wanted + v, variable.position);
  });

  auto result = planner_.unfold(request);
  way.plan.reset();
  if (auto* unfolded = std::get_if<Unfolded>(&result)) {
    way.plan = planner_.is_naive() ? make_naive_call(std::move(*unfolded), wanted, planner_)
                                   : make_batching_call(std::move(*unfolded), wanted, planner_, lookahead_);
  } else {
    way.culprit = std::get<Obstacle>(result).conjunct;
  }
}

std::optional<Reply> Site::answer(const Shape& shape, Way& way, Row inputs) {
  if (way.plan && way.plan->is_stale() && ++way.setbacks <= kMostSetbacks) plan(shape, way);
  if (way.setbacks > kMostSetbacks) way.plan.reset();
  if (!way.plan) return std::nullopt;
  try {
    return way.plan->answer(inputs);
  } catch (const NeedsTopDown&) {
    ++way.setbacks;
    return std::nullopt;
  } catch (const StoppedInFixpoint&) {
    throw;
  } catch (const Stopped&) {
    planner_.runtime().limits.check(goal_.owner);
    throw;
  }
}

Reply Site::divided(std::optional<size_t> culprit) {
  if (!divisions_.contains(culprit)) divisions_[culprit] = divide_(goal_, culprit);
  return {.delegate = divisions_[culprit]};
}

}  // namespace dbcall
