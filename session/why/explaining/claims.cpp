// The part of the Explainer that finds the instance of a rule behind a goal that holds.
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "session/why/explaining/explainer.hpp"
#include "session/why/rules/meta_calls.hpp"

namespace dbcall::why {
namespace {

// How many solutions of a body are compared for the shortest, and for how many bodies.
constexpr int64_t kMostRivals = 100;
constexpr size_t kMostChoices = 200;

}  // namespace

void Explainer::add_proof(StepId parent, Value goal, Value call) {
  goal = canonical(goal, symbols_);
  call = canonical(call, symbols_);
  // A goal that was only passed around stands for itself.
  const PredicateKey key = key_of(goal, symbols_);
  if (!rules_.is_defined(key) && (key.name == "call"_atom || key.name == ">>"_atom || !called_by(goal, symbols_))) {
    const Claim claim{add(parent, {Step::Kind::Splice, words_.text(goal)}), goal, call};
    return void(tasks_.emplace_back([this, claim] { prove(claim); }));
  }
  // After a cut or under once/1, how a goal was proved depends on how it was called.
  const Value claimed = rules_.depends_on_call(call) ? symbols_.list(std::array{goal, call}) : goal;
  const auto [entry, is_new] = proofs_.try_emplace(claimed);
  if (!is_new) return proof_.steps[parent].premises.push_back(entry->second);
  const Claim claim{entry->second = add(parent, {Step::Kind::Rule, words_.text(goal)}), goal, call};
  tasks_.emplace_back([this, claim] { prove(claim); });
}

void Explainer::prove(const Claim& claim) {
  const PredicateKey key = key_of(claim.goal, symbols_);
  Step& step = proof_.steps[claim.step];
  if (rules_.is_defined(key) && rules_.has_only_facts(key)) {
    step.kind = Step::Kind::Row;
    step.note = "fact, " + words_.place(rules_.place_of_fact(claim.goal));
    return;
  }
  CallGraph& graph = context_.graph();
  const bool has_rules = context_.resolver().program().find(key) != nullptr;
  const Stratum* stratum = has_rules && graph.evaluation(key) != Evaluation::TopDown ? &graph.stratum(key) : nullptr;
  if (stratum != nullptr && graph.evaluation(key) == Evaluation::Forward && prove_by_merge(claim, *stratum)) return;
  if (const auto known = derivations_.find(claim.goal); known != derivations_.end())
    return conclude(claim, known->second.instance);

  const bool is_repeatable =
      rules_.is_repeatable(rules_.is_defined(key) ? tabling::open_call(key, rules_.arena())
                                                  : rules_.arena().from_value(claim.goal, symbols_));
  if (stratum != nullptr && !derives_one_by_one(*stratum, rules_)) {
    if (is_repeatable) return prove_by_modes(claim);
    step.note = "combined from rules with side effects, which are not run again";
  } else if (!is_repeatable || searched_stratum(key) != nullptr) {
    search_for(stratum, claim.goal);
    after_search_.emplace_back([this, claim] {
      const auto known = derivations_.find(claim.goal);
      if (known != derivations_.end()) return conclude(claim, known->second.instance);
      proof_.steps[claim.step].note = kLost;
    });
  } else if (wraps_recursion(key)) {
    gather_rivals(claim.goal, claim.call, [this, claim](std::vector<Instance> rivals) {
      use_shortest(std::move(rivals), [this, claim](const Instance* shortest) {
        shortest != nullptr ? conclude(claim, *shortest) : void(proof_.steps[claim.step].note = kLost);
      });
    });
  } else if (auto starts = rules_.starts(rules_.without_modes(claim.call))) {
    try_clauses(claim, std::make_shared<const std::vector<Instance>>(std::move(*starts)), 0);
  }
}

const Stratum* Explainer::searched_stratum(PredicateKey key) {
  CallGraph& graph = context_.graph();
  if (context_.resolver().program().find(key) == nullptr || graph.evaluation(key) == Evaluation::TopDown ||
      !graph.is_recursive(key))
    return nullptr;
  return derives_one_by_one(graph.stratum(key), rules_) ? &graph.stratum(key) : nullptr;
}

void Explainer::search_for(const Stratum* stratum, Value goal) {
  if (derivations_.contains(goal)) return;
  const auto same = std::ranges::find(sought_, stratum, [](const auto& goals) { return goals.first; });
  (same != sought_.end() ? *same : sought_.emplace_back(stratum, 0)).second.push_back(goal);
}

bool Explainer::prove_by_merge(const Claim& claim, const Stratum& stratum) {
  const auto [entry, is_new] = histories_.try_emplace(&stratum);
  if (is_new && has_repeatable_merges(stratum, rules_))
    entry->second = std::make_unique<MergeHistory>(context_, rules_, solver_, stratum, derivations_);
  const auto origin = entry->second ? entry->second->origin(claim.goal) : std::nullopt;
  if (!origin) return false;
  if (origin->old_facts.empty() && origin->fired.size() == 1 && origin->fired[0]->fact == claim.goal) {
    conclude(claim, origin->fired[0]->instance);
    return true;
  }
  const Tabling& tabling = *rules_.tabling(key_of(claim.goal, symbols_));
  proof_.steps[claim.step].note = fmt::format(
      "merged by {}, {}", words_.text(to_value(tabling.merge.value(), symbols_)), words_.place(tabling.position));
  size_t count = 0;
  for (const Value old : origin->old_facts) {
    if (++count <= kMostInputs) add_proof(claim.step, old, old);
  }
  for (const MergeHistory::Fired* fired : origin->fired) {
    if (++count <= kMostInputs) add_instance(claim.step, fired->instance);
  }
  if (count > kMostInputs) add(claim.step, and_more(count - kMostInputs));
  return true;
}

// The value may come from several instances, so it shows those that give the same arguments without modes.
void Explainer::prove_by_modes(const Claim& claim) {
  const Tabling* tabling = rules_.tabling(key_of(claim.goal, symbols_));
  auto starts = rules_.starts(rules_.without_modes(claim.goal)).value();
  if (tabling == nullptr || tabling->modes.empty())
    return try_clauses(claim, std::make_shared<const std::vector<Instance>>(std::move(starts)), 0);
  proof_.steps[claim.step].note = "combined by its modes, " + words_.place(tabling->position);
  for (const Instance& start : starts) {
    const StepId place = add(claim.step, {});
    sample(conjunction_of(start.body->parts, rules_.arena()), start.bindings, kMostInputs,
           [this, place, body = start.body](const std::vector<Bindings>& solutions, size_t count) {
             add_instances(place, *body, solutions, count);
           });
  }
}

void Explainer::try_clauses(const Claim& claim, std::shared_ptr<const std::vector<Instance>> starts, size_t first) {
  const auto fits = [&](const Instance& start) {
    return unified(start.bindings, start.body->head, claim.goal, symbols_).has_value();
  };
  const auto next = std::find_if(starts->begin() + static_cast<ptrdiff_t>(first), starts->end(), fits);
  if (next == starts->end()) return void(proof_.steps[claim.step].note = kLost);
  const auto index = static_cast<size_t>(next - starts->begin());
  const bool is_last = std::none_of(next + 1, starts->end(), fits);
  find_instances(*next, claim.goal, is_last, [this, claim, starts, index](std::vector<Instance> found) {
    use_shortest(std::move(found), [this, claim, starts, index](const Instance* shortest) {
      shortest != nullptr ? conclude(claim, *shortest) : try_clauses(claim, starts, index + 1);
    });
  });
}

void Explainer::find_instances(const Instance& start, Value answer, bool is_certain,
                               std::function<void(std::vector<Instance>)> use) {
  const Body& body = *start.body;
  const Bindings whole = unified(start.bindings, body.head, answer, symbols_).value();
  const auto needs_nothing = [&](const Part& part) {
    const bool is_plain = part.kind == Part::Kind::Goal || part.kind == Part::Kind::Row;
    return is_plain && symbols_.is_ground(instance(part.goal, whole, symbols_));
  };
  if (body.parts.empty() || (is_certain && std::ranges::all_of(body.parts, needs_nothing)))
    return use({{&body, whole}});

  std::pair<Term, Bindings> question = narrowed(start, answer);
  // Where the answer leaves a recursive goal open, another solution may have a shorter proof than the first.
  const auto is_open = [&](const Part& part) { return leads_to_recursion(part) && !needs_nothing(part); };
  const bool chooses = std::ranges::any_of(body.parts, is_open) &&
                       std::ranges::all_of(body.parts, [&](const Part& part) { return may_run_on(part, 0); }) &&
                       choices_made_++ < kMostChoices;
  const Term most = Term::leaf(Value::small_integer(kMostRivals));
  ask(chooses ? rules_.arena().make("limit"_atom, {most, question.first}) : wrapped("once"_atom, question.first),
      std::move(question.second), [&body, use = std::move(use), width = whole.size()](std::vector<Bindings> solutions) {
        std::vector<Instance> found;
        for (Bindings& solution : solutions)
          found.emplace_back(Instance{&body, std::move(solution)}).bindings.resize(width);
        use(std::move(found));
      });
}

// The answer's values go into the body where that changes nothing but the work. Others are compared at its end.
std::pair<Term, Bindings> Explainer::narrowed(const Instance& start, Value answer) {
  const Body& body = *start.body;
  const Bindings whole = unified(start.bindings, body.head, answer, symbols_).value();
  TermArena& arena = rules_.arena();
  std::vector<Term> goals{conjunction_of(body.parts, arena)};
  tabling::Tuple variables;
  tabling::Tuple values;
  tabling::Tuple expected;
  for (uint32_t v = 0; v < body.own_variables; ++v) {
    if (symbols_.is_ground(start.bindings[v]) || !symbols_.is_ground(whole[v])) continue;
    if (rules_.only_selects(body.written, v)) {
      variables.push_back(start.bindings[v]);
      values.push_back(whole[v]);
    } else {
      const Term slot = Term::variable(static_cast<uint32_t>(whole.size() + expected.size()));
      goals.push_back(arena.make("="_atom, {Term::variable(v), slot}));
      expected.push_back(whole[v]);
    }
  }
  Bindings bindings = unified(start.bindings, variables, values, symbols_).value();
  bindings.insert(bindings.end(), expected.begin(), expected.end());
  return {arena.conjunction(goals), std::move(bindings)};
}

void Explainer::conclude(const Claim& claim, const Instance& proved, bool is_repeated) {
  const Body& body = *proved.body;
  Step& step = proof_.steps[claim.step];
  const bool is_fact = body.is_clause && body.written.is("true"_atom, 0);
  if (is_fact) step.kind = Step::Kind::Row;
  if (body.is_clause) step.note = (is_fact ? "fact, " : "") + words_.place(body.position);
  const Value call = rules_.without_modes(claim.call);
  const PredicateKey key = key_of(call, symbols_);
  const bool may_cut = body.is_clause && std::ranges::any_of(rules_.clauses(key), [&](const Body* other) {
                         return other != &body && guard_length(other->parts);
                       });
  // An earlier clause would have cut this one off, had its guard held.
  for (const Instance& earlier : may_cut ? rules_.starts(call).value() : std::vector<Instance>()) {
    if (earlier.body == &body) break;
    const std::optional<size_t> length = guard_length(earlier.body->parts);
    if (!length || *length == 0) continue;
    const std::vector<Term> written = conjuncts_of(earlier.body->written);
    const auto cut = std::ranges::find_if(written, [](Term goal) { return goal.is("!"_atom, 0); });
    add_absence(claim.step, earlier, std::span(earlier.body->parts).first(*length),
                rules_.arena().conjunction({written.begin(), cut}),
                "so no cut at " + words_.place(earlier.body->position));
  }
  // A meta-call has its goal in its first variable, and values in the others.
  const auto at_start = body.is_clause ? unified(free_arguments(body.width), body.head, call, symbols_) : std::nullopt;
  Walk walk = walk_from(proved, at_start.value_or(proved.bindings));
  walk.is_repeated = is_repeated;
  add_premises(claim.step, walk, body.parts);
}

void Explainer::add_instance(StepId parent, const Instance& proved, size_t times) {
  const Value head = canonical(instance(proved.body->head, proved.bindings, symbols_), symbols_);
  const StepId step = add(parent, {Step::Kind::Rule, words_.text(head)});
  conclude({step, head, head}, proved, times > 1);
  if (times > 1) proof_.steps[step].note += fmt::format(", {} times", times);
}

void Explainer::add_instances(StepId parent, const Body& body, const std::vector<Bindings>& solutions, size_t count) {
  for (const auto& solution : tally(solutions)) add_instance(parent, {&body, solution.first}, solution.second);
  if (count > solutions.size()) add(parent, and_more(count - solutions.size()));
}

// An aggregate counts each proof, so equal inputs must not all point at the same rows.
void Explainer::add_every_proof(StepId parent, Value goal) {
  const PredicateKey key = key_of(goal, symbols_);
  const bool has_rules = context_.resolver().program().find(key) != nullptr && !rules_.has_only_facts(key);
  const Evaluation evaluation = has_rules ? context_.graph().evaluation(key) : Evaluation::Tabled;
  const auto cuts = [](const Body* body) { return cuts_clause(body->written); };
  if (evaluation == Evaluation::Tabled || evaluation == Evaluation::Forward || !symbols_.is_ground(goal) ||
      std::ranges::any_of(rules_.clauses(key), cuts))
    return add_proof(parent, goal, goal);
  const auto [entry, is_new] = every_proof_.try_emplace(goal);
  if (!is_new) return proof_.steps[parent].premises.push_back(entry->second);
  const StepId step = entry->second =
      add(parent, {Step::Kind::Rule, words_.text(goal), "once for each of these proofs"});
  for (const Body* body : rules_.clauses(key)) {
    const auto bound = unified(free_arguments(body->width), body->head, goal, symbols_);
    if (!bound) continue;
    const StepId place = add(step, {});
    sample(conjunction_of(body->parts, rules_.arena()), *bound, kMostInputs,
           [this, place, body](const std::vector<Bindings>& solutions, size_t count) {
             add_instances(place, *body, solutions, count);
           });
  }
}

}  // namespace dbcall::why
