#include "engine/coupling/top_down.hpp"

#include <algorithm>

#include "core/ceilings.hpp"
#include "core/sequences.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {

TopDown::TopDown(Planner& planner, bool effects_possible)
    : planner_(planner),
      effects_possible_(effects_possible),
      inquiry_(planner,
               [this](Term goal, std::span<const uint32_t> variables, const Clause& clause, const std::string& owner) {
                 return with_sites(goal, variables, clause.variable_count, clause.variable_names, owner);
               }),
      tables_(planner, lookahead_, inquiry_,
              [this](PredicateKey key, const Clause& clause, bool all_shared) {
                return segmenter(key, clause, all_shared);
              }),
      remembered_(planner.runtime()) {}

void TopDown::uncouple() {
  coupled_.clear();
  suspend();
  redirected_.clear();
}

void TopDown::suspend() {
  for (const auto& entry : redirected_) planner_.runtime().machine.redirect(entry.first, std::nullopt);
}

void TopDown::resume() {
  for (const auto& entry : redirected_) planner_.runtime().machine.redirect(entry.first, entry.second);
}

Segmenter TopDown::segmenter(Term clause, uint32_t variable_count, std::span<const std::string_view> names,
                             const std::string& owner) {
  const auto site = [this, names, owner](Term goal, const std::vector<uint32_t>& shared) {
    return make_site(goal, shared, names, owner);
  };
  return {planner_.rules().resolver, planner_.rules().graph, arena_, site, planner_.is_naive(), clause, variable_count};
}

Segmenter TopDown::segmenter(PredicateKey key, const Clause& clause, bool all_shared) {
  Runtime& runtime = planner_.runtime();
  const Stratum& stratum = planner_.rules().graph.stratum(key);
  const bool guards = guards_effects(stratum);
  const std::vector<uint32_t> shared = all_shared || guards ? instance_variables(clause) : std::vector<uint32_t>();
  const Term whole = arena_.list(variable_terms(shared), arena_.make(":-"_atom, {clause.head, clause.body}));
  Segmenter made = segmenter(whole, clause.variable_count, clause.variable_names, write_key(key, runtime.symbols));
  made.stay_out_of(stratum);
  if (!guards) return made;
  if (!guards_) guards_.emplace(runtime, [this] { return tables_.effect_log(); });
  made.guard_effects(
      [this, shared, &clause](Term goal) { return guards_->guarded(goal, shared, clause.variable_names, arena_); });
  return made;
}

// Tables may run a rule again for the same bindings, which must not repeat its side effects.
bool TopDown::guards_effects(const Stratum& stratum) {
  const auto [entry, is_new] = guarded_strata_.emplace(&stratum, false);
  if (!is_new) return entry->second;
  CallGraph& graph = planner_.rules().graph;
  return entry->second = std::ranges::any_of(stratum.predicates, [&](PredicateKey key) {
           return tabling::has_tables(key, graph) && graph.traits(tabling::open_call(key, arena_)).has_other_effects;
         });
}

void TopDown::couple(const std::vector<const Predicate*>& predicates) {
  double most_calls = 0;
  for (const Predicate* predicate : predicates)
    most_calls = std::max(most_calls, planner_.rules().graph.unfolded_calls(predicate->key));
  if (most_calls > ceiling::kHopelessCalls) remembered_.refuse_doubling_proofs();
  for (const Predicate* predicate : predicates) {
    planner_.rules().resolver.check_limits(predicate->key);
    if (coupled_.insert(predicate->key).second)
      redirect(*predicate, most_calls > ceiling::kUnfoldedCalls && is_worth_remembering(predicate->key));
  }
}

// The call graph does not know these clauses, which may have side effects, so their calls are not remembered.
void TopDown::recouple(const Predicate& predicate) {
  coupled_.insert(predicate.key);
  redirect(predicate, false);
}

void TopDown::redirect(const Predicate& predicate, bool is_remembered) {
  const bool has_tables = tabling::has_tables(predicate.key, planner_.rules().graph);
  std::optional<PredicateKey> coupled = has_tables ? with_tables(predicate) : with_sites(predicate, is_remembered);
  if (!coupled) return;
  if (is_remembered) coupled = remembered_.define(predicate.key, *coupled);
  planner_.runtime().machine.redirect(predicate.key, coupled);
  redirected_[predicate.key] = *coupled;
}

// Whether a call costs more than a look at the earlier ones, and has the same solutions all through the goal.
bool TopDown::is_worth_remembering(PredicateKey key) {
  constexpr double kFewestCalls = 64;
  CallGraph& graph = planner_.rules().graph;
  if (graph.unfolded_calls(key) < kFewestCalls || graph.is_dynamic(key) || tabling::has_tables(key, graph))
    return false;
  const Traits traits = graph.traits(tabling::open_call(key, arena_));
  const bool may_change = traits.reaches_fixpoint || !traits.dynamic_predicates.empty();
  return !traits.has_effects && !traits.updates && !traits.calls_unknown && !(may_change && effects_possible_) &&
         !planner_.runtime().machine.any_has_asserted_rules(traits.dynamic_predicates);
}

// Nothing if it can run as it is, unless `must_copy`.
std::optional<PredicateKey> TopDown::with_sites(const Predicate& predicate, bool must_copy) {
  CallGraph& graph = planner_.rules().graph;
  ScratchPredicates& scratch = planner_.runtime().scratch;
  const auto needs_sites = [&](const Clause& clause) {
    if (clause.is_fact()) return false;
    const Traits traits = graph.traits(clause.body);
    return traits.reads_tables || traits.reaches_fixpoint;
  };
  if (graph.is_dynamic(predicate.key)) return with_frames(predicate.key);
  if (!must_copy && !predicate.is_linked && std::ranges::none_of(predicate.clauses, needs_sites)) return std::nullopt;
  const PredicateKey coupled = scratch.reserve(predicate.key.arity);
  const bool asks = graph.traits(tabling::open_call(predicate.key, arena_)).asks;
  const asking::Use use{asking::Role::Rule, asking::Novelty::Proof,
                        write_key(predicate.key, planner_.runtime().symbols)};
  for (const Clause& written : predicate.clauses) {
    planner_.rules().resolver.check_limits(predicate.key);
    const Clause& clause = asks ? inquiry_.rewritten(written, use) : written;
    const Term body = segmenter(predicate.key, clause, false).rewrite(clause.body);
    scratch.add_clause(coupled, clause.head.arguments(), body, clause.variable_names);
  }
  return coupled;
}

// A call tries a site of its own, which may find a plan, and then the tables.
PredicateKey TopDown::with_tables(const Predicate& predicate) {
  Runtime& runtime = planner_.runtime();
  const PredicateKey key = predicate.key;
  if (planner_.rules().graph.is_dynamic(key)) runtime.machine.declare_dynamic(key);
  const PredicateKey tables = tables_.define(predicate);
  has_tables_ = true;
  const Term goal = tabling::open_call(key, arena_);
  const Traits traits = planner_.rules().graph.traits(goal);
  if (planner_.is_naive() || traits.has_effects || traits.calls_unknown) return tables;

  // Like a table, the site has all its answers before it gives the first, so later effects cannot reach it.
  Site& site = sites_.emplace_back(
      Site::Goal{goal, key.arity, {key.arity, "_"}, write_key(key, runtime.symbols)}, false, planner_, lookahead_,
      [tables](const Site::Goal& /*goal*/, std::optional<size_t> /*culprit*/) { return tables; });
  return runtime.scratch.define_foreign(key.arity, [this, key, tables, &site](Row arguments) {
    return tables_.is_evaluating(key) ? Reply{.delegate = tables} : site.call(arguments);
  });
}

void TopDown::becomes_dynamic(PredicateKey key) {
  forgo_fixpoint_plans();
  tables_.becomes_dynamic(key);
}

void TopDown::forgo_fixpoint_plans() {
  plans_fixpoints_ = false;
  for (Site& site : sites_) site.forgo_fixpoints();
}

PredicateKey TopDown::define(Term goal, std::span<const uint32_t> variables, std::span<const std::string_view> names,
                             const std::string& owner) {
  CallGraph& graph = planner_.rules().graph;
  const auto count = static_cast<uint32_t>(names.size());
  const Traits traits = graph.traits(goal);
  if (std::exchange(has_goal_, true)) inquiry_.start_replay();
  if (traits.asks || traits.calls_unknown) give_ask_to_table();
  if (!traits.asks) return with_sites(goal, variables, count, names, owner);
  if (traits.calls_unknown && !inquiry_.is_replay()) couple(graph.reach_of_all_rules().predicates);
  const Clause written{
      arena_.make("true"_atom, variable_terms(variables), goal.position), goal, count, {names.begin(), names.end()}};
  const Clause& clause = inquiry_.rewritten(written, {asking::Role::Goal, asking::Novelty::Answer, owner});
  return with_sites(clause.body, variables, clause.variable_count, clause.variable_names, owner);
}

PredicateKey TopDown::with_sites(Term goal, std::span<const uint32_t> variables, uint32_t variable_count,
                                 std::span<const std::string_view> names, const std::string& owner) {
  const Term whole = arena_.list(variable_terms(variables), goal);
  return planner_.runtime().scratch.define(variables, segmenter(whole, variable_count, names, owner).rewrite(goal),
                                           names);
}

// The engine would take a goal that is made at run time for the library's ask/4, even where a table has that name.
void TopDown::give_ask_to_table() {
  Runtime& runtime = planner_.runtime();
  const PredicateKey key{runtime.symbols.atom("ask"), 4};
  const Term goal = tabling::open_call(key, arena_);
  if (redirected_.contains(key) || planner_.rules().resolver.program().find(key) != nullptr ||
      !planner_.rules().graph.traits(goal).reads_tables)
    return;
  const PredicateKey on_table = with_sites(goal, first_numbers<uint32_t>(key.arity), key.arity, {}, "ask");
  runtime.machine.redirect(key, redirected_[key] = on_table);
}

Term TopDown::make_site(Term goal, const std::vector<uint32_t>& shared, std::span<const std::string_view> names,
                        const std::string& owner) {
  Site& site = sites_.emplace_back(
      Site::Goal::of(goal, shared, names, owner, arena_), effects_possible_, planner_, lookahead_,
      [this](const Site::Goal& whole, std::optional<size_t> culprit) { return divide(whole, culprit); });
  if (!plans_fixpoints_) site.forgo_fixpoints();
  const PredicateKey key =
      planner_.runtime().scratch.define_foreign(shared.size(), [&site](Row arguments) { return site.call(arguments); });
  return arena_.make(key.name, variable_terms(shared), goal.position);
}

PredicateKey TopDown::divide(const Site::Goal& goal, std::optional<size_t> culprit) {
  const std::vector<uint32_t> arguments = first_numbers<uint32_t>(goal.arity);
  const Term whole = arena_.list(variable_terms(arguments), goal.term);
  const Term body =
      segmenter(whole, static_cast<uint32_t>(goal.names.size()), goal.names, goal.owner).divide(goal.term, culprit);
  return planner_.runtime().scratch.define(arguments, body, goal.names);
}

}  // namespace dbcall
