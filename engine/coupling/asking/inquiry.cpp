#include "engine/coupling/asking/inquiry.hpp"

#include <algorithm>
#include <utility>

#include "engine/coupling/clause_shapes.hpp"
#include "engine/coupling/sites/segmenter.hpp"
#include "engine/coupling/tabling/bound_first.hpp"
#include "frontend/analysis/asking.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall::asking {
namespace {

// These keep the code of a long clause from growing as its square.
constexpr size_t kMostLaterGoals = 32;
constexpr size_t kMostGivenGoals = 8;
constexpr size_t kDeepest = 200;

constexpr Term kTrue{"true"_atom};
constexpr Term kFalse{"false"_atom};
constexpr Term kEmptyList{Value::empty_list()};

// What a proof must pass after some goal, as far as it is known. Leaving out its end is always safe.
struct Later {
  std::vector<Term> steps = {};  // the nearest last
  Term tail = kEmptyList;        // the steps of the callers
  Term is_set = kFalse;

  bool has_steps() const { return !steps.empty() || tail.is_variable(); }
  void add(Term step) {
    steps.push_back(step);
    if (steps.size() <= kMostLaterGoals) return;
    steps.erase(steps.begin());
    tail = kEmptyList;
  }
};

struct Surroundings {
  Later later = {};
  std::vector<Term> given = {};  // the goals that have been proved
  bool has_frame = false;        // an enclosing goal has told of the rule
  bool ends_clause = false;
  size_t depth = 0;
};

Term number(int64_t value) { return Term::leaf(Value::small_integer(value)); }

bool shares_variable(Term goal, const std::vector<uint32_t>& variables) {
  return std::ranges::any_of(variables_of(goal), [&](uint32_t v) { return std::ranges::count(variables, v) > 0; });
}

}  // namespace

class Inquiry::Rewriter {
 public:
  Rewriter(Inquiry& inquiry, const Clause& clause, const Use& use)
      : inquiry_(inquiry),
        resolver_(inquiry.planner_.rules().resolver),
        graph_(inquiry.planner_.rules().graph),
        arena_(inquiry.arena_),
        clause_(clause),
        use_(use),
        variable_count_(clause.variable_count),
        occurrences_(count_variables(arena_.make(":-"_atom, {clause.head, clause.body}))) {}

  Clause run() {
    Term head = clause_.head;
    std::vector<Term> goals;
    std::vector<Term> last;
    Later later;
    if (use_.role == Role::Rule) {
      later = {{}, new_variable(), new_variable()};
      goals.push_back(make("$ask_take", {later.tail, later.is_set}));
    } else {
      call_ = new_variable();
      if (use_.role == Role::Goal) {
        goals.push_back(logged(names().start, {call_}));
      } else if (use_.role == Role::Forward) {
        goals.push_back(logged(names().identify, {atom(use_.owner), call_}));
      } else {
        head = open_head(goals, last);
      }
    }
    if (keeps_answers()) later = {{new_answer()}, kEmptyList, kTrue};
    if (use_.novelty == Novelty::Instance) later.is_set = kTrue;
    for (const Term equation : last) later.add(make("lookup", {arena_.make("\\="_atom, equation.arguments())}));
    goals.push_back(conjunction(clause_.body, {.later = later, .ends_clause = last.empty()}));
    goals.insert(goals.end(), last.begin(), last.end());
    if (keeps_answers() && !last.empty()) goals.push_back(mark());
    return {head, arena_.conjunction(goals), variable_count_, clause_.variable_names};
  }

 private:
  const CallLog::Names& names() { return inquiry_.log_.names(); }
  bool keeps_answers() const { return use_.novelty == Novelty::Answer; }
  bool has_tables() const { return use_.role != Role::Goal && use_.role != Role::Rule; }
  bool is_lookup(Term goal) { return tabling::is_lookup(goal, resolver_, graph_, inquiry_.planner_.runtime().machine); }
  Term new_variable() { return Term::variable(variable_count_++); }
  Term atom(std::string_view name) { return Term::leaf(resolver_.symbols().atom(name)); }
  Term make(std::string_view name, std::initializer_list<Term> arguments, Position position = kNowhere) {
    return arena_.make(atom(name).head, arguments, position);
  }
  Term both(Term first, Term second) { return arena_.make(","_atom, {first, second}, second.position); }
  Term logged(Value name, std::initializer_list<Term> arguments) {
    return make("$ask_call", {arena_.make(name, arguments)});
  }
  Term negate(int64_t more) { return make("$ask_negate", {number(more)}); }
  Term mark() { return logged(names().mark, {call_, clause_.head}); }

  // A head that leaves the call as it is, so that the log can tell which it is. The written head is unified with it in
  // the `first` goals or, where a bound argument might change what a forward rule concludes, in the `last`.
  Term open_head(std::vector<Term>& first, std::vector<Term>& last) {
    const Term written = clause_.head;
    std::vector<Term> arguments;
    for (size_t i = 0; i < written.arity; ++i) arguments.push_back(new_variable());
    const Term head = arena_.make(written.head, arguments, written.position);
    first.push_back(logged(names().identify, {head, call_}));
    const std::vector<uint32_t> late =
        use_.role == Role::ForwardOnDemand ? sensitive_variables() : std::vector<uint32_t>();
    for (size_t i = 0; i < written.arity; ++i) {
      (shares_variable(written[i], late) ? last : first)
          .push_back(arena_.make("="_atom, {arguments[i], written[i]}, written[i].position));
    }
    return head;
  }

  // Those whose first goal does more than select among rows or conclusions.
  std::vector<uint32_t> sensitive_variables() {
    std::vector<uint32_t> found;
    std::vector<bool> is_seen(clause_.variable_count);
    for (const Term goal : conjuncts_of(clause_.body)) {
      const Predicate* callee = goal.is_callable() ? resolver_.program().find(goal.key()) : nullptr;
      const bool concludes = callee != nullptr && callee->tabling && callee->tabling->is_forward;
      const bool selects = concludes || is_lookup(goal);
      for (const uint32_t v : variables_of(goal)) {
        // A call that wraps what it was given could grow without end.
        const bool is_wrapped = concludes && std::ranges::count(goal.arguments(), Value::variable(v), &Term::head) == 0;
        if (!is_seen[v] && (!selects || is_wrapped)) found.push_back(v);
        is_seen[v] = true;
      }
    }
    return found;
  }

  Term new_answer() {
    const Term head = clause_.head;
    Term is_old = arena_.make(names().has, {call_, head});
    if (use_.role == Role::Goal) return make("new_answer", {is_old});
    const Predicate* predicate = resolver_.predicate(head.key());
    if (std::ranges::none_of(predicate->clauses, cuts_clause, &Clause::body))
      is_old = arena_.make(";"_atom, {is_old, both(make("ground", {head}), make("clause", {head, kTrue}))});
    return make("new_in_table", {is_old});
  }

  Term conjunction(Term body, const Surroundings& around) {
    std::vector<Term> goals = conjuncts_of(body);
    std::vector<Traits> traits;
    for (const Term goal : goals) traits.push_back(graph_.traits(goal));
    const size_t first = std::ranges::find_if(traits, &Traits::asks) - traits.begin();
    const bool marks = around.ends_clause && keeps_answers();
    if (first == goals.size()) return marks ? both(body, mark()) : body;

    const std::vector<Term> written = goals;
    Later later = around.later;
    for (size_t i = goals.size(), pure_end = i; i-- > first;) {
      const bool has_effects =
          traits[i].has_other_effects || (traits[i].calls_unknown && inquiry_.hidden_effects_.are_possible(written[i]));
      const bool cuts = cuts_clause(written[i]);
      if (!traits[i].asks && !has_effects && !cuts) continue;
      add_pure_goals(std::span(written).subspan(i + 1, pure_end - i - 1), written[i], later);
      pure_end = i;
      if (traits[i].asks) {
        Surroundings own{later, around.given, around.has_frame, around.ends_clause && i + 1 == goals.size(),
                         around.depth + 1};
        own.given.insert(own.given.end(), written.begin(), written.begin() + static_cast<ptrdiff_t>(i));
        if (own.given.size() > kMostGivenGoals) own.given.erase(own.given.begin(), own.given.end() - kMostGivenGoals);
        goals[i] = asking_goal(written[i], !has_effects && !cuts, own);
      }
      if (has_effects || cuts) {
        later = {.is_set = written[i].is("!"_atom, 0) ? kTrue : kFalse};
      } else {
        later.add(skip(written[i]));
      }
    }
    if (marks && !traits.back().asks) goals.push_back(mark());
    return arena_.conjunction(goals);
  }

  // `is_quiet`: it does nothing but ask, so it need not run at all.
  Term asking_goal(Term goal, bool is_quiet, Surroundings around) {
    const bool branches = has_branches(goal) && around.depth <= kDeepest;
    const bool is_recursion = has_tables() && graph_.calls_into(goal, graph_.stratum(clause_.head.key()));
    const bool marks = around.ends_clause && keeps_answers();
    around.ends_clause &= is_recursion && branches;
    Term made = goal;
    if (branches) {
      made = alternatives(goal, around);
    } else if (is_recursion && resolver_.program().find(goal.key()) != nullptr && !around.has_frame) {
      made = noted_call(goal, marks, around);
    } else if (!cuts_clause(goal)) {
      made = leaf(goal, around);
    }
    const Later& later = around.later;
    const std::vector<uint32_t> results =
        use_.novelty == Novelty::Instance ? variables_of(goal) : shared_variables(goal);
    if (is_quiet && !is_recursion && later.is_set.head != kFalse.head && !is_ask(goal.key(), resolver_.symbols()))
      made = make("$ask_once", {later.is_set, variable_list(results), made}, goal.position);
    if (is_quiet && later.has_steps() && (is_recursion || !takes_later(goal)))
      made = both(make("$ask_if_open", {steps_of(later), variable_list(variables_of(goal))}), made);
    const bool has_marked = is_recursion && (branches || (resolver_.program().find(goal.key()) && !around.has_frame));
    return marks && !has_marked ? both(made, mark()) : made;
  }

  // Tables split the clause at this call, so nothing may enclose it. If it ends the clause and may have many answers,
  // it stays a last call.
  Term noted_call(Term goal, bool marks, const Surroundings& around) {
    Term call = goal;
    if (marks) {
      const Term if_ground = arena_.make("->"_atom, {make("ground", {clause_.head}), both(goal, mark())});
      call = use_.role == Role::Forward ? both(goal, mark()) : arena_.make(";"_atom, {if_ground, goal}, goal.position);
    }
    return both(logged(names().note, {goal, frame(goal, around.given)}), call);
  }

  Term alternatives(Term goal, Surroundings around) {
    if (goal.is(";"_atom, 2)) {
      const Term left = is_conditional(goal[0]) ? alternatives(goal[0], around) : conjunction(goal[0], around);
      return arena_.make(goal.head, {left, conjunction(goal[1], around)}, goal.position);
    }
    const Later first_only{.is_set = goal.head == "->"_atom ? kTrue : kFalse};
    Term condition = conjunction(goal[0], {first_only, around.given, around.has_frame, false, around.depth});
    if (graph_.traits(goal[0]).asks) condition = both(negate(1), both(condition, negate(-1)));
    around.given.push_back(goal[0]);
    return arena_.make(goal.head, {condition, conjunction(goal[1], around)}, goal.position);
  }

  Term leaf(Term goal, const Surroundings& around) {
    Term made = goal;
    if (takes_later(goal)) {
      made = make("$ask_before", {make("later", {steps_of(around.later), around.later.is_set}), goal}, goal.position);
    } else if (goal.is_compound() && around.depth <= kDeepest) {
      made = with_inner_goals(goal, around.depth);
    }
    return around.has_frame ? made : make("$ask_in_rule", {frame(goal, around.given), made}, goal.position);
  }

  // They get no variable that they do not have, since bagof/3 would take it for a free one.
  Term with_inner_goals(Term goal, size_t depth) {
    const std::string_view meta = meta_arguments(goal.key(), resolver_.program(), resolver_.library());
    const std::string_view name = resolver_.symbols().text(goal.head);
    const bool negates = name == "\\+" || name == "not" || name == "forall";
    const bool ends_at_first = negates || name == "once" || name == "ignore";
    std::vector<Term> arguments(goal.arguments().begin(), goal.arguments().end());
    for (size_t i = 0; i < meta.size(); ++i) {
      if (meta[i] != '0' && meta[i] != '^') continue;
      const bool stops_early = ends_at_first && i + 1 == meta.size();
      arguments[i] = with_quantified_goal(arguments[i], arena_, [&](Term inner) {
        inner = conjunction(inner, {{.is_set = stops_early ? kTrue : kFalse}, {}, true, false, depth});
        return negates && i == 0 ? both(negate(1), inner) : inner;
      });
    }
    return arena_.make(goal.head, arguments, goal.position);
  }

  // Whether it is a question, or a call of rules that are rewritten as Role::Rule.
  bool takes_later(Term goal) {
    if (!goal.is_callable() || graph_.is_dynamic(goal.key())) return false;
    if (resolver_.program().find(goal.key()) == nullptr) return is_ask(goal.key(), resolver_.symbols());
    return !tabling::has_tables(goal.key(), graph_);
  }

  // The first goals that do not need the answer of a question `before` them are also tried as one, with their joins.
  void add_pure_goals(std::span<const Term> goals, Term before, Later& later) {
    if (goals.size() > kMostLaterGoals) {
      later = {.is_set = later.is_set};
      goals = goals.first(kMostLaterGoals);
    }
    const std::vector<uint32_t> answer =
        is_ask(before.key(), resolver_.symbols()) ? variables_of(before[3]) : std::vector<uint32_t>();
    std::vector<Term> steps;
    std::vector<Term> joined;
    size_t joined_end = 0;
    for (const Term goal : goals) {
      const bool may_try = inquiry_.trials_.may_try(goal);
      const bool is_free = may_try && !shares_variable(goal, answer);
      if (joined_end == steps.size() && (is_free || is_test(goal))) {
        ++joined_end;
        if (is_free) joined.push_back(goal);
      }
      steps.push_back(may_try ? make(is_lookup(goal) ? "lookup" : "test", {failure_of(goal)}) : skip(goal));
    }
    if (joined.size() < 2) joined_end = 0;
    for (size_t i = steps.size(); i-- > joined_end;) later.add(steps[i]);
    if (joined_end == 0) return;
    later.add(
        make("together", {failure_of(arena_.conjunction(joined)), arena_.list(std::span(steps).first(joined_end))}));
  }

  // A goal that succeeds if this one has no solution.
  Term failure_of(Term goal) {
    const std::vector<uint32_t> variables = shared_variables(goal);
    const Term negation = arena_.make("\\+"_atom, {goal}, goal.position);
    return arena_.make(inquiry_.define_(negation, variables, clause_, use_.owner).name, variable_terms(variables));
  }

  Term skip(Term goal) { return make("skip", {variable_list(shared_variables(goal))}); }
  Term steps_of(const Later& later) {
    return arena_.list(std::vector(later.steps.rbegin(), later.steps.rend()), later.tail);
  }

  std::vector<uint32_t> shared_variables(Term goal) {
    auto inside = count_variables(goal);
    std::vector<uint32_t> variables = variables_of(goal);
    std::erase_if(variables, [&](uint32_t v) { return inside[v] == occurrences_[v]; });
    return variables;
  }
  Term variable_list(std::span<const uint32_t> variables) { return arena_.list(variable_terms(variables)); }

  // frame(Origin, Kind, Position, Head, Given, Goal, Names), which session/questions/rule_chain.cpp reads.
  Term frame(Term goal, std::span<const Term> given) {
    const Term proved = arena_.substitute(arena_.list(given), [&](Term variable) {
      return name_of(variable.head.index()) == "_" && occurrences_[variable.head.index()] == 1 ? new_variable()
                                                                                               : variable;
    });
    const Term head = use_.role == Role::Goal ? kTrue : clause_.head;
    std::vector<Term> named;
    for (const uint32_t v : variables_of(arena_.list(std::vector{head, proved, goal}))) {
      if (name_of(v) != "_") named.push_back(arena_.make("="_atom, {atom(name_of(v)), Term::variable(v)}));
    }
    const Term origin = has_tables() ? arena_.make(names().origin, {call_}) : atom("none");
    const Term kind = atom(use_.role == Role::Goal                                ? "goal"
                           : use_.role == Role::Rule || use_.role == Role::Tabled ? "rule"
                                                                                  : "forward");
    return make("frame", {origin, kind, number(clause_.head.position), head, proved, goal, arena_.list(named)});
  }
  std::string_view name_of(uint32_t v) const {
    return v < clause_.variable_names.size() && !clause_.variable_names[v].empty() ? clause_.variable_names[v] : "_";
  }

  Inquiry& inquiry_;
  const Resolver& resolver_;
  CallGraph& graph_;
  TermArena& arena_;
  const Clause& clause_;
  const Use& use_;
  uint32_t variable_count_;
  std::unordered_map<uint32_t, size_t> occurrences_;
  Term call_;  // holds the number of the call in the log
};

Inquiry::Inquiry(Planner& planner, Define define)
    : planner_(planner),
      define_(std::move(define)),
      log_(planner.runtime()),
      trials_(planner.rules().resolver, planner.rules().graph),
      hidden_effects_(planner.rules().resolver, planner.rules().graph) {}

const Clause& Inquiry::rewritten(const Clause& clause, const Use& use) {
  if (clause.is_fact()) return clause;
  // Sites keep a view of the variables' names.
  const Clause& written = clauses_.emplace_back(clause);
  return clauses_.emplace_back(Rewriter(*this, written, use).run());
}

}  // namespace dbcall::asking
