// The part of the Explainer that reads the premises off the instance of a body.
#include <fmt/core.h>

#include <algorithm>

#include "frontend/analysis/asking.hpp"
#include "frontend/goal_shapes.hpp"
#include "session/why/explaining/explainer.hpp"
#include "session/why/rules/meta_calls.hpp"

namespace dbcall::why {
namespace {

// Of an aggregate that held on the way to a failure.
constexpr size_t kMostInputsOnTheWay = 5;

// It has variables, but names neither one of them nor a column, so the way that it is written tells nothing.
bool is_made_by_linking(Term goal, const Body& body) {
  const std::vector<uint32_t> variables = variables_of(goal);
  const auto is_named = [&](uint32_t v) {
    return v < body.names.size() && !body.names[v].empty() && body.names[v] != "_";
  };
  const bool names_column = goal.is_compound() && goal[0].is_callable() && !goal[0].is_compound();
  return !variables.empty() && !names_column && std::ranges::none_of(variables, is_named);
}

bool groups_solutions(Term goal) {
  return goal.is("bagof"_atom, 3) || goal.is("setof"_atom, 3) || goal.is("aggregate"_atom, 3) ||
         goal.is("aggregate"_atom, 4);
}

// The goal whose solutions an aggregate, a findall or a forall goes through.
std::optional<Term> collected_goal(Term goal, TermArena& arena) {
  if (goal.is("forall"_atom, 2)) return arena.make(","_atom, {goal[0], arena.make("once"_atom, {goal[1]})});
  if (goal.is("findall"_atom, 3) || goal.is("findall"_atom, 4)) return goal[1];
  if (!groups_solutions(goal) && !goal.is("aggregate_all"_atom, 3) && !goal.is("aggregate_all"_atom, 4))
    return std::nullopt;
  Term inner = goal[goal.arity - 2];
  while (inner.is("^"_atom, 2)) inner = inner[1];
  return inner;
}

// If only some inputs are shown, the one that gave a least or a greatest value should be among them.
Term best_first(Term aggregate, Term goal, TermArena& arena) {
  const Term spec = aggregate[0];
  const bool has_best = (aggregate.head == "aggregate"_atom || aggregate.head == "aggregate_all"_atom) &&
                        (spec.head == "max"_atom || spec.head == "min"_atom) && spec.is_compound();
  if (!has_best || !spec[0].is_variable()) return goal;
  const Term order = arena.make(spec.head == "max"_atom ? "desc"_atom : "asc"_atom, {spec[0]});
  return arena.make("order_by"_atom, {arena.list({&order, 1}), goal});
}

std::string counted(size_t count) {
  return count == 0 ? "no solutions" : fmt::format("{} solution{}", count, count == 1 ? "" : "s");
}

}  // namespace

Explainer::Walk Explainer::walk_from(const Instance& instance, const Bindings& at_start) const {
  Walk walk{instance, std::vector<bool>(instance.bindings.size())};
  for (size_t v = 0; v < at_start.size(); ++v) walk.is_bound[v] = !at_start[v].is_variable();
  return walk;
}

Instance Explainer::at_call(const Walk& walk) const {
  Instance then = walk.instance;
  uint32_t unused = tabling::variable_count(then.bindings, symbols_);
  for (size_t v = 0; v < then.bindings.size(); ++v) {
    if (!walk.is_bound[v] && !then.bindings[v].is_variable()) then.bindings[v] = Value::variable(unused++);
  }
  return then;
}

void Explainer::add_premises(StepId parent, Walk& walk, std::span<const Part> parts) {
  for (const Part& part : parts) {
    switch (part.kind) {
      case Part::Kind::Silent: continue;
      case Part::Kind::Row: add(parent, {Step::Kind::Row, words_.row(part, walk.instance), "row"}); break;
      case Part::Kind::Goal: add_goal(parent, walk, part.goal, part.shown); break;
      case Part::Kind::Scope: add_premises(parent, walk, part.branches[0]); continue;
      default: add_choice(parent, walk, part); continue;
    }
    for (const uint32_t v : bindable_variables(part.goal)) walk.is_bound[v] = true;
  }
}

void Explainer::add_choice(StepId parent, Walk& walk, const Part& part) {
  const auto taken = static_cast<size_t>(walk.instance.bindings[part.marker].as_small_integer());
  if (part.kind == Part::Kind::Or) {
    if (taken == 1 && part.shown.is("catch"_atom, 3))
      add(parent, {Step::Kind::Test, words_.text(part.shown[0], at_call(walk)), "raised an error, which was caught"});
    return add_premises(parent, walk, part.branches[taken]);
  }
  if (taken == 0) add_premises(parent, walk, part.branches[0]);
  if (taken == 1) add_absence(parent, at_call(walk), part.branches[0], part.shown, "so the else branch");
  add_premises(parent, walk, part.branches[1 + taken]);
}

std::string Explainer::unless_same(const std::string& text, Term written, const Body& body) const {
  if (body.is_made) return {};
  if (is_made_by_linking(written, body)) return {};
  std::string source = words_.as_written(written, body);
  return source != text ? source : "";
}

void Explainer::add_goal(StepId parent, const Walk& walk, Term goal, Term written) {
  const Instance& now = walk.instance;
  const Value proved = instance(goal, now.bindings, symbols_);
  const PredicateKey key = key_of(proved, symbols_);
  TermArena& arena = rules_.arena();
  if (rules_.is_defined(key) || goal.is_variable() || called_by(proved, symbols_)) {
    const bool is_fact = rules_.is_defined(key) && rules_.has_only_facts(key);
    if (walk.is_shallow && !is_fact) return void(add(parent, {Step::Kind::Rule, words_.text(proved), "holds"}));
    if (walk.is_repeated) return add_every_proof(parent, proved);
    return add_proof(parent, proved, instance(goal, at_call(walk).bindings, symbols_));
  }
  if (goal.is("\\+"_atom, 1) || goal.is("not"_atom, 1)) {
    const Instance negated = inner(goal[0], at_call(walk));
    return add_absence(parent, negated, negated.body->parts, goal[0], {});
  }
  if (collected_goal(goal, arena)) {
    Walk within = walk;
    for (const uint32_t v : groups_solutions(goal) ? bindable_variables(goal) : std::vector<uint32_t>())
      within.is_bound[v] = true;
    Walk after = within;
    for (const uint32_t v : bindable_variables(goal)) after.is_bound[v] = true;
    const StepId step = add(parent, {Step::Kind::Rule, words_.text(goal, at_call(after))});
    return add_inputs(step, goal, at_call(within), walk.is_shallow);
  }

  Step step{Step::Kind::Test, words_.text(goal, now)};
  const bool assigns = goal.is("="_atom, 2) && goal[0].is_variable() && !walk.is_bound[goal[0].head.index()];
  const std::string assignment = assigns ? words_.values(variables_of(goal[0]), now) : "";
  if (goal.is("="_atom, 2) && (now.body->is_made || is_made_by_linking(written, *now.body))) return;
  if (!assignment.empty()) {
    step.text = assignment;
  } else if (goal.is("!"_atom, 0)) {
    step.note = "cut: no other choice was tried";
  } else if (is_ask(key, symbols_)) {
    step = {Step::Kind::Row, step.text, "the user's answer"};
  } else if (!rules_.is_repeatable(goal)) {
    step.note = "side effect";
  } else {
    step.note = unless_same(step.text, written, *now.body);
  }
  add(parent, std::move(step));
}

void Explainer::add_absence(StepId parent, const Instance& in, std::span<const Part> parts, Term goal,
                            const std::string& remark) {
  const bool is_one = parts.size() == 1;
  const bool is_row = is_one && parts[0].kind == Part::Kind::Row;
  const bool is_goal = is_one && parts[0].kind == Part::Kind::Goal;
  const Value negated = is_goal ? instance(goal, in.bindings, symbols_) : Value();
  if (is_goal && rules_.is_defined(key_of(negated, symbols_))) {
    const StepId absence = failure_of(negated, kPatience, true);
    return proof_.steps[parent].premises.push_back(absence);
  }
  const std::string text = is_row ? words_.row(parts[0], in) : words_.operand(goal, in);
  const bool is_test =
      is_goal && meta_arguments(goal.key(), context_.resolver().program(), context_.resolver().library()).empty();
  std::string note = is_row ? "no such row" : is_test ? unless_same(text, goal, *in.body) : "";
  if (is_test && !note.empty() && !remark.empty()) note += " fails";
  if (!remark.empty()) note += (note.empty() ? "" : ", ") + remark;
  const StepId step = add(parent, {Step::Kind::Absence, "not " + text, note});
  if (!is_row && !is_test && !parts.empty()) find_furthest({step, in, parts, kPatience}, parts.size() - 1);
}

// The body for a goal within another, which has the same variables and then its own.
Instance Explainer::inner(Term goal, const Instance& outer) {
  const Body*& body = inner_bodies_[{outer.body, to_value(goal, symbols_).bits()}];
  if (body == nullptr) {
    Body& added = rules_.add(outer.body->head, goal, outer.body->width, outer.body->names);
    added.is_made = outer.body->is_made;
    body = &added;
  }
  Instance result{body, outer.bindings};
  for (uint32_t v = tabling::variable_count(outer.bindings, symbols_); result.bindings.size() < body->width; ++v)
    result.bindings.push_back(Value::variable(v));
  return result;
}

void Explainer::add_inputs(StepId step, Term goal, const Instance& in, bool is_shallow) {
  TermArena& arena = rules_.arena();
  const Term collected = collected_goal(goal, arena).value();
  if (!rules_.is_repeatable(collected)) return void(proof_.steps[step].note = "has side effects, and is not run again");
  const Instance start = inner(collected, in);
  std::vector<uint32_t> own = variables_of(collected);
  std::erase_if(own, [&](uint32_t v) { return !in.bindings[v].is_variable(); });
  const auto use = [this, step, start, own, is_shallow](const std::vector<Bindings>& solutions, size_t count) {
    proof_.steps[step].note = counted(count);
    const bool is_one_goal = start.body->parts.size() == 1 && start.body->parts[0].branches.empty();
    const bool is_one_rule = is_one_goal && rules_.is_defined(start.body->parts[0].goal.key()) &&
                             !rules_.has_only_facts(start.body->parts[0].goal.key());
    for (const auto& solution : tally(solutions)) {
      Walk walk = walk_from({start.body, solution.first}, start.bindings);
      walk.is_repeated = solution.second > 1;
      walk.is_shallow = is_shallow;
      const std::string values = words_.values(own, walk.instance);
      Step heading{Step::Kind::Remark, values.empty() ? "a solution" : "with " + values};
      if (walk.is_repeated) heading.note = fmt::format("{} times", solution.second);
      add_premises((is_one_rule && !is_shallow) || (is_one_goal && !walk.is_repeated) ? step : add(step, heading), walk,
                   start.body->parts);
    }
    if (count > solutions.size()) add(step, and_more(count - solutions.size()));
  };
  sample(best_first(goal, conjunction_of(start.body->parts, arena), arena), start.bindings,
         is_shallow ? kMostInputsOnTheWay : kMostInputs, use);
}

}  // namespace dbcall::why
