// Goals, clauses, and the goals that are left to Prolog.

#include <unordered_map>

#include "core/limits.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/dictionary.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/syntax/writer.hpp"
#include "frontend/update_form.hpp"
#include "metaeval/analysis.hpp"
#include "metaeval/unfold/unfolder.hpp"

namespace dbcall {
namespace {

// Past these a goal runs top-down, in smaller plans.
constexpr size_t kMostGoals = 5000;  // beyond one copy of each rule
constexpr size_t kMostClauses = 20'000;
constexpr size_t kLongestFreeBody = 10;
constexpr size_t kDeepest = 150;
// Past this, large rules are shared.
constexpr size_t kMostCopies = 64;

bool is_cut(Term goal) { return goal.is("!"_atom, 0); }

size_t size_of(Term term) {
  size_t size = 0;
  for (std::vector<Term> pending{term}; !pending.empty(); ++size) {
    const Term next = pending.back();
    pending.pop_back();
    pending.insert(pending.end(), next.arguments().begin(), next.arguments().end());
  }
  return size;
}

Unfolded unfold(const Request& request, const Rules& rules, bool shares) {
  Unfolder::Derivations derivations{.shares = shares};
  Unfolder unfolder(request, rules, !request.distinct, derivations);
  Unfolded result = unfolder.run();
  if (request.distinct && unfolder.asks_for_order()) return Unfolder(request, rules, true, derivations).run();
  return result;
}

}  // namespace

std::variant<Unfolded, Obstacle> metaevaluate(const Request& request, const Rules& rules) {
  try {
    try {
      return unfold(request, rules, false);
    } catch (const Unfolder::ShouldShare&) {
      return unfold(request, rules, true);
    }
  } catch (Obstacle& obstacle) {
    return std::move(obstacle);
  }
}

Unfolder::Unfolder(const Request& request, const Rules& rules, bool ordered, Derivations& derivations)
    : request_(request),
      rules_(rules),
      derivations_(derivations),
      symbols_(rules.resolver.symbols()),
      arena_(*(plan_.arena = std::make_shared<TermArena>())),
      bindings_(arena_, static_cast<uint32_t>(request.roles.size()), request.names),
      sequence_{.ordered = ordered, .only_distinct = request.distinct} {}

Unfolded Unfolder::run() {
  for (uint32_t v = 0; v < request_.roles.size(); ++v) {
    if (request_.roles[v] != Request::Role::Input) continue;
    plan_.inputs.push_back(Bindings::known_var(bind_known(Term::variable(v), false)));
  }
  const std::vector<Term> goals = conjuncts_of(request_.goal);
  bool may_succeed = false;
  size_t progress = 0;
  try {
    may_succeed = defined_ != nullptr                  ? definition(*defined_, request_.goal)
                  : std::ranges::any_of(goals, is_cut) ? body(request_.goal)
                                                       : conjunction(goals, &progress);
  } catch (Obstacle& obstacle) {
    if (std::ranges::none_of(goals, is_cut)) obstacle.conjunct = progress;
    throw;
  }
  if (!may_succeed) emit(false_node());

  Unfolded result;
  describe_outcomes(result, may_succeed);
  plan_.root = all_of(std::move(sequence_.nodes));
  plan_.distinct = request_.distinct;
  plan_.order = without_last_tie_breaker(sequence_.keys);
  while (plan_.distinct && !plan_.order.empty() && plan_.order.back().incidental) plan_.order.pop_back();
  result.plan = std::move(plan_);
  result.dynamic_reads = std::move(dynamic_reads_);
  return result;
}

void Unfolder::describe_outcomes(Unfolded& result, bool may_succeed) {
  std::vector<Value> unbound;
  for (uint32_t v = 0; v < request_.roles.size(); ++v) {
    Outcome& outcome = result.outcomes.emplace_back();
    if (request_.roles[v] != Request::Role::Wanted) continue;
    const Term value = may_succeed ? bindings_.walk(Term::variable(v)) : Term::leaf(Value::null());
    if (Bindings::is_free(value)) {
      if (std::ranges::count(unbound, value.head) > 0) throw Obstacle{"it joins two variables and binds neither"};
      unbound.push_back(value.head);
      outcome.kind = Outcome::Kind::Unbound;
      continue;
    }
    outcome = {Outcome::Kind::Output, plan_.outputs.size(),
               may_succeed && !value.is_compound() && !bindings_.is_pinned(v)};
    // An output of its own, so that no two outputs and no output and input are one variable.
    const Var output = Bindings::known_var(new_known(bindings_.name(Term::variable(v)), false));
    emit(op::Compute{output, value_of(value)});
    plan_.outputs.push_back(output);
  }
}

// A goal that is opaque to the cuts in it.
bool Unfolder::body(Term goal) {
  const std::vector<Term> goals = conjuncts_of(bindings_.walk(goal));
  std::span<const Term> rest = goals;
  for (auto cut = std::ranges::find_if(rest, is_cut); cut != rest.end(); cut = std::ranges::find_if(rest, is_cut)) {
    const std::span<const Term> guard(rest.begin(), cut);
    bindings_.pin(arena_.conjunction(guard));
    if (!once([&] { return conjunction(guard); })) return false;
    rest = {cut + 1, rest.end()};
  }
  return conjunction(rest);
}

bool Unfolder::conjunction(std::span<const Term> goals, size_t* progress) {
  for (size_t i = 0; i < goals.size();) {
    if (progress != nullptr) *progress = i;
    auto covered = use_known_answers(goals.subspan(i));
    if (const auto counted = covered ? std::nullopt : as_count(goals.subspan(i))) covered = {2, goal(*counted)};
    if (!(covered ? covered->second : goal(goals[i]))) return false;
    i += covered ? covered->first : 1;
  }
  return true;
}

// A goal that reads no table is unfolded if that helps SQL, and is otherwise left whole to Prolog.
bool Unfolder::goal(Term term) {
  const Term goal = bindings_.walk(term);
  const Scoped place(position_, goal.position != kNowhere ? goal.position : position_);
  const Scoped deeper(depth_, depth_ + 1);
  if (is_cut(goal)) throw Obstacle{"it has a cut inside a branch", position_};
  if (!goal.is_callable()) throw Obstacle{"it calls a goal that is known only at run time", position_};
  if (depth_ > kDeepest) {
    size_t links = 0;
    for (const Link* link = chain_; link != nullptr; link = link->caller) {
      if (++links > kDeepest / 2) rules_.too_deep.insert(link->rule);
    }
  }
  if (++goals_ > kMostGoals + written_goals_ || depth_ > kDeepest)
    throw Obstacle{"it unfolds into too large a plan", position_};

  const size_t trail = bindings_.mark();
  const size_t nodes = sequence_.nodes.size();
  const std::vector<SortKey> keys = sequence_.keys;
  const auto emitted = [&] { return std::span(sequence_.nodes).subspan(nodes); };
  const auto back_out = [&] {
    bindings_.undo(trail);
    sequence_.nodes.resize(nodes);
    sequence_.keys = keys;
  };
  // The cuts in these belong to the clause, so they cannot be handed over alone.
  const bool transparent =
      goal.is(","_atom, 2) || goal.is(";"_atom, 2) || goal.is("->"_atom, 2) || goal.is("*->"_atom, 2);
  try {
    const bool may_succeed = dispatch(goal);
    const auto buries_prolog = [](const Node& node) { return !node.is<op::Prolog>() && contains<op::Prolog>(node); };
    const auto reads = [](const Node& node) {
      return contains(node, [](const Node& next) {
        const auto* facts = next.as<op::Facts>();
        return next.is<op::Scan>() || (facts != nullptr && (!facts->rows || facts->stored));
      });
    };
    if (transparent || std::ranges::none_of(emitted(), buries_prolog) || std::ranges::any_of(emitted(), reads)) {
      return may_succeed;
    }
    back_out();
    return is_pure_prolog(goal) ? prolog(goal) : dispatch(goal);
  } catch (Obstacle& obstacle) {
    if (obstacle.position == kNowhere) obstacle.position = position_;
    back_out();
    if (transparent || !is_pure_prolog(goal)) throw;
  }
  return prolog(goal);
}

// Clauses come linked, but a goal may have been passed as a term, or have waited for its arguments.
std::optional<Term> Unfolder::linked(Term goal) {
  if (goal.is(":"_atom, 2) || is_built_in_form(goal, symbols_)) goal = bindings_.resolve(goal);
  const std::optional<Term> plain =
      rules_.resolver.linker().link_goal(goal, {arena_, [&] { return bindings_.fresh(); }});
  if (plain) bindings_.pin(goal);
  return plain;
}

bool Unfolder::dispatch(Term goal) {
  try {
    if (const std::optional<Term> plain = linked(goal)) return this->goal(*plain);
    if (const auto found = rules_.resolver.table_goal(goal)) return table(*found);
  } catch (const Stopped&) {
    throw;
  } catch (const Failure& failure) {
    throw Obstacle{failure.what()};
  }
  const Predicate* defined = rules_.resolver.predicate(goal.key());
  if (defined != nullptr && rules_.graph.evaluation(goal.key()) != Evaluation::TopDown) return fixpoint_call(goal);
  if (rules_.graph.is_dynamic(goal.key())) {
    read_dynamic(goal.key());
    RelationRef rows = rules_.facts.ground_facts(goal.key());
    if (!rows) throw Obstacle{write_key(goal.key(), symbols_) + " is dynamic, and is not all ground facts"};
    if (request_.follows_dynamic) return stored_facts(goal, std::move(rows));
    return facts(goal.arguments(), std::move(rows), write_key(goal.key(), symbols_));
  }
  if (defined != nullptr) return predicate(*defined, goal);
  if (const auto done = control(goal)) return *done;
  if (const auto done = solution_set(goal)) return *done;
  if (const auto done = builtin(goal)) return *done;
  if (is_pure_prolog(goal)) return prolog(goal);
  if (update_entry(goal, symbols_)) throw Obstacle{"it has updates"};
  const auto library = rules_.resolver.library().find(goal.key());
  throw Obstacle{write_key(goal.key(), symbols_) +
                 (library && library->has_effects ? " has side effects" : " cannot be unfolded")};
}

bool Unfolder::definition(const Predicate& predicate, Term goal) {
  const std::string name = write_key(goal.key(), symbols_);
  if (RelationRef rows = rules_.facts.ground_facts(goal.key())) return facts(goal.arguments(), std::move(rows), name);
  if (predicate.clauses.size() > kMostClauses) throw Obstacle{name + " has too many clauses"};
  return clauses(predicate.clauses, goal);
}

bool Unfolder::predicate(const Predicate& predicate, Term goal) {
  const std::string name = write_key(goal.key(), symbols_);
  if (rules_.facts.ground_facts(goal.key()) || predicate.clauses.size() > kMostClauses)
    return definition(predicate, goal);
  if (!rules_.graph.is_recursive(goal.key())) {
    const size_t copies = ++copies_[goal.key()];
    if (!derivations_.shares && copies > kMostCopies) throw ShouldShare{};
    for (size_t i = 0; copies == 1 && i < predicate.clauses.size(); ++i)
      written_goals_ += std::min(conjuncts_of(predicate.clauses[i].body).size(), kLongestFreeBody);
    if (rules_.too_deep.contains(goal.key())) throw Obstacle{name + " leads into too long a chain of rules"};
    if (const auto may_succeed = shared_rule(predicate, goal)) return *may_succeed;
    const Link link{goal.key(), chain_};
    const Scoped<const Link*> longer(chain_, &link);
    return clauses(predicate.clauses, goal);
  }

  // Recursion unfolds only while it takes apart a term that is already known, such as a list.
  const size_t size = size_of(bindings_.resolve(goal));
  const bool shrinks = std::ranges::all_of(
      open_recursion_, [&](const auto& open) { return open.first != goal.key() || size < open.second; });
  if (!shrinks || is_pure_prolog(goal)) throw Obstacle{name + " is recursive"};
  auto open = open_recursion_;
  open.emplace_back(goal.key(), size);
  const Scoped recursion(open_recursion_, std::move(open));
  return clauses(predicate.clauses, goal);
}

// `Head :- Guard, !, Rest` is an if-then-else whose else is the clauses after it.
bool Unfolder::clauses(std::span<const Clause> remaining, Term goal) {
  const auto cuts = [](const Clause& clause) { return std::ranges::any_of(conjuncts_of(clause.body), is_cut); };
  const size_t plain = std::ranges::find_if(remaining, cuts) - remaining.begin();
  return alternatives(std::min(plain + 1, remaining.size()), [&](size_t index) {
    const Clause& clause = remaining[index];
    const uint32_t first = bindings_.add_variables(clause.variable_count, clause.variable_names);
    const Term head = bindings_.shifted(clause.head, first);
    const std::vector<Term> goals = conjuncts_of(bindings_.shifted(clause.body, first));
    if (index < plain) return unify(goal, head) && conjunction(goals);

    const Scoped deeper(depth_, depth_ + 1);
    if (depth_ > kDeepest) throw Obstacle{"it has too many clauses with cuts"};
    const auto cut = std::ranges::find_if(goals, is_cut);
    bindings_.pin(goal);
    return if_then_else(
        [&] {
          return unify(goal, head) && conjunction({goals.begin(), cut});
        },
        [&] {
          return body(arena_.conjunction({cut + 1, goals.end()}));
        },
        [&] { return clauses(remaining.subspan(index + 1), goal); });
  });
}

bool Unfolder::is_pure_prolog(Term goal) {
  const Traits traits = rules_.graph.traits(bindings_.resolve(goal));
  return !traits.reads_tables && !traits.reaches_fixpoint && !traits.has_effects && !traits.calls_unknown;
}

void Unfolder::read_dynamic(PredicateKey key) {
  if (!request_.may_read_dynamic) throw Obstacle{write_key(key, symbols_) + " may change while the goal runs"};
  if (rules_.facts.has_rules(key)) throw Obstacle{write_key(key, symbols_) + " is dynamic, and has rules"};
  if (std::ranges::count(dynamic_reads_, key) == 0) dynamic_reads_.push_back(key);
}

bool Unfolder::prolog(Term goal) {
  const Term whole = bindings_.resolve(goal);
  for (const PredicateKey key : rules_.graph.traits(whole).dynamic_predicates) {
    if (request_.follows_dynamic)
      throw Obstacle{write_key(key, symbols_) + " is read by a goal that only Prolog can run"};
    read_dynamic(key);
  }
  bindings_.pin(whole);
  std::vector<Term> variables;
  std::unordered_map<Value, Term> renamed;
  for (const uint32_t number : variables_of(whole)) variables.push_back(Term::variable(number));
  if (std::ranges::any_of(variables, Bindings::is_lost)) value_of(Bindings::lost());
  const auto rename = [&] { return arena_.substitute(whole, [&](Term v) { return renamed.at(v.head); }); };

  // A library goal that needs no row, such as today/1, is answered now, so that it does not split a statement.
  const auto library = rules_.resolver.library().find(whole.key());
  const bool is_plain =
      library && library->meta_arguments.empty() && rules_.resolver.program().find(whole.key()) == nullptr;
  if ((is_plain || is_dictionary_predicate(whole.key(), symbols_)) &&
      std::ranges::none_of(variables, Bindings::is_known)) {
    for (uint32_t i = 0; i < variables.size(); ++i) renamed[variables[i].head] = Term::variable(i);
    try {
      if (RelationRef rows = rules_.facts.solutions(rename()))
        return facts(variables, std::move(rows), write_key(whole.key(), symbols_));
    } catch (const Stopped&) {
      throw;
    } catch (const Failure& failure) {
      throw Obstacle{failure.what()};  // a source's error counts only if Prolog gets as far as this goal
    }
  }

  op::Prolog leaf;
  const std::vector<uint32_t> bindable = bindable_variables(whole);
  for (const Term variable : variables) {
    Term known = variable;
    if (Bindings::is_known(variable)) {
      leaf.inputs.push_back(Bindings::known_var(known));
    } else if (std::ranges::count(bindable, variable.head.index()) > 0) {
      leaf.outputs.push_back(Bindings::known_var(known = bind_known(variable, false)));
    } else {
      known = new_known(bindings_.name(variable), false);
    }
    renamed[variable.head] = Term::variable(Bindings::known_var(known));
  }
  leaf.goal = rename();
  if (sequence_.ordered) {
    leaf.ordinals.push_back(Bindings::known_var(new_known("Nth", true)));
    sequence_.keys.push_back({leaf.ordinals[0]});
  }
  emit(std::move(leaf));
  return true;
}

}  // namespace dbcall
