#include "engine/prolog/compiler/steps.hpp"

#include <algorithm>
#include <variant>

#include "core/comparison.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall::prolog {
namespace {

using Kind = Step::Kind;

bool is_disjunction(Term goal) { return goal.is(";"_atom, 2) || goal.is("|"_atom, 2); }

class Layout {
 public:
  Layout(bool in_library, uint32_t& variable_count, Database& database, TermArena& arena,
         std::vector<PassedGoal>& passed)
      : in_library_(in_library), variable_count_(variable_count), database_(database), arena_(arena), passed_(passed) {}

  std::vector<Step> run(Term body) {
    const Term entry = new_variable();
    steps_.push_back({Kind::MarkEntry, entry});
    pending_.emplace_back(Goal{body, entry, true});
    while (!pending_.empty()) {
      const Work work = pending_.back();
      pending_.pop_back();
      if (const Step* step = std::get_if<Step>(&work)) {
        steps_.push_back(*step);
        continue;
      }
      expand(std::get<Goal>(work));
      pending_.insert(pending_.end(), expansion_.rbegin(), expansion_.rend());
      expansion_.clear();
    }
    return std::move(steps_);
  }

 private:
  struct Goal {
    Term term;
    Term cut;  // the variable that marks where a cut goes
    bool is_last;
    Assembler::Label on_failure = Assembler::kFail;
  };
  using Work = std::variant<Step, Goal>;

  Term new_variable() { return Term::variable(variable_count_++); }
  void add(Step step) { expansion_.emplace_back(step); }
  void add_goal(Goal goal) { expansion_.emplace_back(goal); }
  void finish(const Goal& goal) {
    if (goal.is_last) add({Kind::Proceed});
  }

  Procedure& procedure(PredicateKey key) { return in_library_ ? database_.library(key) : database_.user(key); }

  // The library's entry for the goal, unless rules replace it.
  const Catalogue::Entry* listing(Term goal) {
    Procedure& called = procedure(goal.key());
    if (called.listing == nullptr || (!in_library_ && called.is_defined())) return nullptr;
    called.taken_for_library = !in_library_;
    return called.listing;
  }

  // Rules may replace an unprotected built-in while this clause runs, so they call it like any predicate.
  bool runs_in_line(Term goal) {
    const Catalogue::Entry* listed = listing(goal);
    return listed != nullptr && listed->builtin != nullptr && goal.arity <= kMostInlineArguments &&
           (in_library_ || listed->traits.is_protected);
  }

  // Whether it binds nothing, so that failing needs no choice point.
  bool is_test(Term condition) {
    return std::ranges::all_of(conjuncts_of(condition), [&](Term goal) {
      if (!goal.is_callable() || !runs_in_line(goal)) return false;
      const std::string_view name = database_.symbols().text(goal.head);
      if (goal.arity == 2) return name == "\\=" || find_comparison(name).has_value();
      constexpr std::string_view kTypeTests[] = {"var",    "nonvar",   "atom",     "number", "integer", "float",
                                                 "atomic", "compound", "callable", "ground", "is_list"};
      return goal.arity == 1 && std::ranges::find(kTypeTests, name) != std::end(kTypeTests);
    });
  }

  Term if_then_else(Term condition, Value then, Value otherwise) {
    return arena_.make(";"_atom, {arena_.make("->"_atom, {condition, Term::leaf(then)}), Term::leaf(otherwise)});
  }
  Term negation(Term goal) { return if_then_else(goal, "fail"_atom, "true"_atom); }

  bool may_update(Term goal) { return !in_library_ && database_.expects_updates() && !is_test(goal); }
  Term hidden(std::string_view name, std::initializer_list<Term> arguments, Position position) {
    return arena_.make(database_.symbols().atom(name), arguments, position);
  }
  Term both(Term first, Term second) { return arena_.make(","_atom, {first, second}); }
  Term without_updates(Term goal, Term since, std::string_view construct, Position position) {
    return both(goal, hidden("$no_updates", {since, Term::leaf(database_.symbols().atom(construct))}, position));
  }

  // These two are the definitions in control.pl.
  Term careful_negation(Term goal) {
    const Term since = new_variable();
    return both(hidden("$updates", {since}, goal.position),
                negation(without_updates(goal[0], since, "a negation", goal.position)));
  }

  Term careful_forall(Term goal, Term condition) {
    const Term since = new_variable();
    const Term shelf = new_variable();
    const Term action = both(goal[1], hidden("$shelve", {since, shelf}, goal.position));
    const Term loop =
        negation(both(without_updates(condition, since, "the condition of forall/2", goal.position), negation(action)));
    return both(both(hidden("$updates", {since}, goal.position), hidden("$open_shelf", {shelf}, goal.position)),
                both(loop, hidden("$add_shelved", {shelf}, goal.position)));
  }

  // The same goal in terms of if-then-else, if it is that simple.
  std::optional<Term> as_conditional(Term goal) {
    if (goal.is("\\+"_atom, 1) || (goal.is("not"_atom, 1) && listing(goal) != nullptr))
      return may_update(goal[0]) ? careful_negation(goal) : negation(goal[0]);
    if (goal.is("once"_atom, 1) && listing(goal) != nullptr) return if_then_else(goal[0], "true"_atom, "fail"_atom);
    if (goal.is("ignore"_atom, 1) && listing(goal) != nullptr) return if_then_else(goal[0], "true"_atom, "true"_atom);
    if (goal.is("forall"_atom, 2) && listing(goal) != nullptr) {
      const Term condition = arena_.make("call"_atom, {goal[0]}, goal[0].position);
      return may_update(condition) ? careful_forall(goal, condition) : negation(both(condition, negation(goal[1])));
    }
    return std::nullopt;
  }

  void expand(Goal goal) {
    const Term term = goal.term;
    if (!term.is_callable()) return add_call(arena_.make("call"_atom, {term}, term.position), goal.is_last);
    if (term.is(","_atom, 2)) {
      add_goal({term[0], goal.cut, false, goal.on_failure});
      return add_goal({term[1], goal.cut, goal.is_last, goal.on_failure});
    }
    if (is_disjunction(term) || is_conditional(term)) return add_alternatives(goal);
    if (const std::optional<Term> conditional = as_conditional(term)) {
      return add_goal({*conditional, goal.cut, goal.is_last});
    }
    if (term.is("call"_atom, 1) && term[0].is_callable()) {
      const Term mark = new_variable();
      add({Kind::MarkChoice, mark});
      return add_goal({term[0], mark, goal.is_last});
    }
    if (term.is("fail"_atom, 0) || term.is("false"_atom, 0)) return add({Kind::Fail});
    if (term.is("!"_atom, 0)) {
      add({Kind::Cut, Term::leaf(goal.cut.head, term.position)});
    } else if (const std::optional<Kind> kind = choice_primitive(term)) {
      add({*kind, term[0]});
    } else if (runs_in_line(term)) {
      if (!term.is("true"_atom, 0)) add({Kind::Builtin, term, &procedure(term.key()), goal.on_failure});
    } else {
      return add_call(term, goal.is_last);
    }
    finish(goal);
  }

  // With these the library interprets a goal that was built at run time.
  std::optional<Kind> choice_primitive(Term goal) const {
    if (!in_library_ || goal.arity != 1) return std::nullopt;
    const std::string_view name = database_.symbols().text(goal.head);
    if (name == "$mark_choice") return Kind::MarkChoice;
    if (name == "$cut") return Kind::Cut;
    return std::nullopt;
  }

  void add_alternatives(const Goal& goal) {
    const Assembler::Label join = label_count_++;
    add({.kind = Kind::Open, .label = join, .is_last = goal.is_last});
    Term rest = goal.term;
    while (is_disjunction(rest) || is_conditional(rest)) {
      const bool has_else = is_disjunction(rest);
      add_alternative(has_else ? rest[0] : rest, goal);
      rest = has_else ? rest[1] : Term::leaf("fail"_atom);
    }
    add({Kind::Begin});
    add_goal({rest, goal.cut, goal.is_last});
    add({Kind::End});
    add({.kind = Kind::Close, .label = join});
  }

  void add_alternative(Term alternative, const Goal& whole) {
    const Assembler::Label next = label_count_++;
    const bool has_choice = !is_conditional(alternative) || !is_test(alternative[0]);
    add({.kind = Kind::Begin, .label = next, .has_choice = has_choice});
    if (!has_choice) {
      add_goal({alternative[0], whole.cut, false, next});
    } else if (is_conditional(alternative)) {
      const Term mark = new_variable();
      add({Kind::MarkChoice, mark});
      add_goal({alternative[0], mark, false});
      add({alternative.head == "->"_atom ? Kind::Commit : Kind::SoftCut, mark});
    }
    add_goal({is_conditional(alternative) ? alternative[1] : alternative, whole.cut, whole.is_last});
    add({.kind = Kind::End, .label = next, .has_choice = has_choice});
  }

  void add_call(Term goal, bool is_last) {
    if (procedure(goal.key()).has_columns && is_by_name(goal)) goal = arena_.make("call"_atom, {goal}, goal.position);
    const Catalogue::Entry* listed = listing(goal);
    const bool calls_library_rules = listed != nullptr && !listed->section.empty();
    if (calls_library_rules) goal = with_goals_compiled(goal, listed->traits.meta_arguments);
    // The caller's frame stays, so that an error in the library finds its place and passed goals keep their code.
    const bool is_last_call = is_last && (in_library_ || !calls_library_rules);
    add({is_last_call ? Kind::LastCall : Kind::Call, goal, &procedure(goal.key())});
    if (is_last && !is_last_call) add({Kind::Proceed});
  }

  Term with_goals_compiled(Term goal, std::string_view meta_arguments) {
    if (meta_arguments.size() != goal.arity || meta_arguments.find_first_of("0^") == std::string_view::npos)
      return goal;
    const std::span<Term> arguments = arena_.allocate(goal.arity);
    for (size_t i = 0; i < goal.arity; ++i) {
      Term* inner = &(arguments[i] = goal[i]);
      if (meta_arguments[i] != '0' && meta_arguments[i] != '^') continue;
      while (inner->is("^"_atom, 2)) {
        const std::span<Term> sides = arena_.allocate(2);
        std::ranges::copy(inner->arguments(), sides.begin());
        inner->first_argument = sides.data();
        inner = &sides[1];
      }
      if (inner->is_callable()) *inner = pass(*inner);
    }
    goal.first_argument = arguments.data();
    return goal;
  }

  Term pass(Term goal) {
    const int64_t number = database_.next_goal_number();
    std::vector<Term> arguments{Term::leaf(Value::small_integer(number))};
    for (const uint32_t variable : variables_of(goal)) arguments.push_back(Term::variable(variable));
    const Term closure = arena_.make(database_.symbols().atom("$goal"), arguments);
    passed_.push_back({number, closure.arguments().subspan(1), goal});
    return closure;
  }

  bool in_library_;
  uint32_t& variable_count_;
  Database& database_;
  TermArena& arena_;
  std::vector<PassedGoal>& passed_;
  std::vector<Step> steps_;
  std::vector<Work> pending_;
  std::vector<Work> expansion_;
  Assembler::Label label_count_ = 0;
};

}  // namespace

std::vector<Step> lay_out(Term body, bool in_library, uint32_t& variable_count, Database& database, TermArena& arena,
                          std::vector<PassedGoal>& passed) {
  return Layout(in_library, variable_count, database, arena, passed).run(body);
}

}  // namespace dbcall::prolog
