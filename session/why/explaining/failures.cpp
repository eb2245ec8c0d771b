// The part of the Explainer that finds how far the clauses of a failed goal got.
#include <fmt/core.h>

#include <algorithm>

#include "frontend/analysis/asking.hpp"
#include "frontend/goal_shapes.hpp"
#include "session/why/explaining/explainer.hpp"

namespace dbcall::why {
namespace {

constexpr size_t kMostCases = 3;
constexpr size_t kMostOtherHeads = 5;

}  // namespace

StepId Explainer::failure_of(Value goal, size_t patience, bool is_negated) {
  goal = canonical(goal, symbols_);
  auto& known = is_negated ? absences_ : failures_;
  if (const auto found = known.find(goal); found != known.end()) return found->second;
  const auto id = static_cast<StepId>(proof_.steps.size());
  Step& step = proof_.steps.emplace_back(is_negated ? Step{Step::Kind::Absence, "not " + words_.text(goal)}
                                                    : Step{Step::Kind::Failure, words_.text(goal) + " fails"});
  if (patience == 0) {
    step.note = "and so on";
    return id;
  }
  tasks_.emplace_back([this, id, goal, patience] { fail_clauses(id, goal, patience); });
  return known[goal] = id;
}

void Explainer::fail_clauses(StepId step, Value goal, size_t patience) {
  const PredicateKey key = key_of(goal, symbols_);
  const bool is_defined = rules_.is_defined(key);
  if (is_defined && rules_.has_only_facts(key)) {
    const bool is_empty = context_.runtime().machine.ground_facts(key)->empty();
    return void(proof_.steps[step].note = is_empty ? "it has no facts" : "no such fact");
  }
  const Value general = rules_.without_modes(goal);
  const auto starts =
      std::make_shared<const std::vector<Instance>>(rules_.starts(goal).value_or(std::vector<Instance>()));
  const size_t clause_count = is_defined ? rules_.clauses(key).size() : starts->size();
  if (is_defined && clause_count == 0) proof_.steps[step].note = "it has no clauses";
  if (general != goal && rules_.is_repeatable(tabling::open_call(key, rules_.arena()))) {
    const StepId place = add(step, {});
    const Term call = tabling::open_call(key, rules_.arena());
    const Row arguments = symbols_.arguments(general);
    ask(wrapped("once"_atom, call), {arguments.begin(), arguments.end()},
        [this, place, key](const std::vector<Bindings>& kept) {
          if (kept.empty()) return;
          const Value answer = goal_of(key.name, kept[0], symbols_);
          add_proof(add(place, {Step::Kind::Remark, "its table keeps another value"}), answer, answer);
        });
  }
  if (clause_count == 1 && starts->size() == 1) {
    const Instance& only = starts->front();
    if (only.body->is_clause) proof_.steps[step].note = words_.place(only.body->position);
    return find_furthest({step, only, only.body->parts, patience}, only.body->parts.size());
  }
  fail_clause(add(step, {}), starts, 0, patience);

  size_t others = 0;
  for (const Body* body : is_defined ? rules_.clauses(key) : std::vector<const Body*>()) {
    if (std::ranges::count(*starts, body, &Instance::body) > 0 || ++others > kMostOtherHeads) continue;
    add(step, {Step::Kind::Remark, words_.place(body->position),
               "its head " + words_.as_written(body->head, *body) + " does not match"});
  }
  if (others > kMostOtherHeads) add(step, and_more(others - kMostOtherHeads, "whose heads do not match"));
}

// A clause with a cut decides whether those after it are tried.
void Explainer::fail_clause(StepId step, std::shared_ptr<const std::vector<Instance>> starts, size_t index,
                            size_t patience) {
  const auto recurses = [&](const Instance& start) {
    const PredicateKey key = start.body->head.key();
    return context_.resolver().program().find(key) != nullptr &&
           context_.graph().calls_into(start.body->written, context_.graph().stratum(key));
  };
  const size_t share = patience / std::max<size_t>(1, std::ranges::count_if(*starts, recurses));
  for (; index < starts->size(); ++index) {
    const Instance& start = (*starts)[index];
    Dead dead{add(step, {Step::Kind::Failure, words_.place(start.body->position)}), start, start.body->parts, share};
    const bool may_cut = guard_length(start.body->parts) && index + 1 < starts->size();
    if (may_cut)
      dead.if_uncut = [this, step, starts, index, patience] { fail_clause(step, starts, index + 1, patience); };
    find_furthest(dead, dead.parts.size());
    if (may_cut) return;
  }
}

// Tries ever shorter beginnings of the parts, until one has solutions.
void Explainer::find_furthest(const Dead& dead, size_t length) {
  const auto use = [this, dead, length](const std::vector<Bindings>& solutions, size_t count) {
    if (solutions.empty()) return find_furthest(dead, length - 1);
    if (dead.aside.empty()) {
      report_furthest(dead, length, solutions, count);
      return add_other_order(dead, length, count);
    }
    if (length == dead.parts.size()) return;
    Dead aside = dead;
    aside.step = add(dead.step, {Step::Kind::Remark, dead.aside});
    report_furthest(aside, length, solutions, count);
  };
  if (length == 0) return void(tasks_.emplace_back([use, start = dead.start.bindings] { use({start}, 1); }));
  const Term goal = conjunction_of(dead.parts.first(length), rules_.arena());
  if (rules_.is_repeatable(goal)) return sample(goal, dead.start.bindings, kMostCases, use);
  tasks_.emplace_back([this, dead, length, use] {
    std::vector<Bindings> solutions = search_in(nullptr).solutions(dead.start, dead.parts.first(length));
    const size_t count = solutions.size();
    solutions.resize(std::min(count, kMostCases));
    use(solutions, count);
  });
}

void Explainer::report_furthest(const Dead& dead, size_t length, const std::vector<Bindings>& solutions, size_t count) {
  const std::span<const Part> held = dead.parts.first(length);
  const Term goal = conjunction_of(held, rules_.arena());
  std::vector<uint32_t> own = variables_of(goal);
  std::erase_if(own, [&](uint32_t v) { return !dead.start.bindings[v].is_variable(); });
  for (const Bindings& solution : solutions) {
    Walk walk = walk_from({dead.start.body, solution}, dead.start.bindings);
    walk.is_shallow = true;
    const std::string values = words_.values(own, walk.instance);
    const StepId place =
        count == 1 ? dead.step
                   : add(dead.step,
                         {Step::Kind::Remark, values.empty() ? fmt::format("case {}", &solution - solutions.data() + 1)
                                                             : "with " + values});
    add_premises(place, walk, held);
    if (length < dead.parts.size()) {
      add_failure(place, walk.instance, dead.parts[length], dead.patience / solutions.size());
      continue;
    }
    const Tabling* tabling = rules_.tabling(dead.start.body->head.key());
    add(place,
        {Step::Kind::Remark, tabling != nullptr && tabling->merge ? "the rule holds, but the merge replaces its fact"
                             : tabling != nullptr && !tabling->modes.empty()
                                 ? "the rule holds, but its value is not kept"
                                 : "this holds now, but a side effect, a limit or a cut left it out"});
  }
  if (count > solutions.size()) add(dead.step, and_more(count - solutions.size(), "that got as far"));
  if (!dead.if_uncut) return;
  if (!guard_length(held)) return dead.if_uncut();
  proof_.steps[dead.step].note = "its cut rules out the later clauses";
}

// The furthest goal is not always the one to blame. If it looks up a row that the call names, the question is why the
// goals before it leave out that row. If it would ask the user, the goals after it may have made that pointless.
void Explainer::add_other_order(const Dead& dead, size_t length, size_t cases) {
  if (length == dead.parts.size() || cuts_clause(conjunction_of(dead.parts, rules_.arena()))) return;
  if (proof_.steps[dead.step].kind == Step::Kind::Absence) return;  // a negation that holds surprises nobody
  const Part& furthest = dead.parts[length];
  const Term held = conjunction_of(dead.parts.first(length), rules_.arena());
  const auto is_given = [&](Term value) { return symbols_.is_ground(instance(value, dead.start.bindings, symbols_)); };
  const auto has_effects = [&](const Part& part) {
    const Traits traits = context_.graph().traits(part.goal);
    return traits.has_effects || traits.asks;
  };
  Parts parts(dead.parts.begin(), dead.parts.begin() + static_cast<ptrdiff_t>(length));
  std::string heading;
  if (furthest.kind == Part::Kind::Row) {
    const auto selects = [&](uint32_t v) { return is_given(Term::variable(v)) || rules_.only_selects(held, v); };
    const auto is_passed = [&](Term value) { return value.is_variable() && is_given(value); };
    const bool is_named = std::ranges::any_of(furthest.shown.arguments(), is_passed) ||
                          (!dead.start.body->is_clause && std::ranges::any_of(furthest.shown.arguments(), is_given));
    const bool recurses = dead.start.body->is_clause &&
                          context_.resolver().program().find(dead.start.body->head.key()) != nullptr &&
                          context_.graph().is_recursive(dead.start.body->head.key());
    if (cases < 2 || !is_named || recurses || !std::ranges::all_of(variables_of(furthest.goal), selects)) return;
    parts.insert(parts.begin(), furthest);
    heading = "starting from " + words_.row(furthest, dead.start);
  } else if (context_.graph().traits(furthest.goal).asks) {
    const std::vector<uint32_t> known = variables_of(held);
    std::vector<uint32_t> unknown;
    for (const Part& part : dead.parts.subspan(length)) {
      std::vector<uint32_t> variables = variables_of(part.goal);
      std::erase_if(variables,
                    [&](uint32_t v) { return is_given(Term::variable(v)) || std::ranges::count(known, v) > 0; });
      const bool waits = has_effects(part) || std::ranges::find_first_of(variables, unknown) != variables.end();
      waits ? void(unknown.insert(unknown.end(), variables.begin(), variables.end())) : parts.push_back(part);
    }
    if (parts.size() == length) return;
    heading = "whatever the user answers";
  } else {
    return;
  }
  const Parts& kept = other_orders_.emplace_back(std::move(parts));
  find_furthest({add(dead.step, {}), dead.start, kept, dead.patience, {}, heading}, kept.size());
}

}  // namespace dbcall::why
