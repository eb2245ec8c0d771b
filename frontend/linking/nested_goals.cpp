#include "frontend/linking/nested_goals.hpp"

#include <algorithm>
#include <unordered_set>

#include "core/limits.hpp"
#include "frontend/arguments.hpp"
#include "frontend/goal_shapes.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/resolving/resolver.hpp"
#include "frontend/updates/requests.hpp"
#include "frontend/updates/update_form.hpp"

namespace dbcall {
namespace {

using Goal = GoalLinker::Goal;

size_t occurrences(Term variable, Term term) {
  size_t count = 0;
  for_each_part(term, [&](Term part) { count += part.head == variable.head ? 1 : 0; });
  return count;
}

class Walk {
 public:
  Walk(Databases& databases, const LinkScope& outer)
      : databases_(databases),
        library_(databases.resolver().library()),
        scope_{outer.arena, [this, &outer] { return made_.emplace_back(outer.fresh_variable()); },
               outer.variable_names},
        linker_(databases, library_, scope_) {}

  bool would_change(const Goal& goal) {
    Term root = goal.term;
    only_looks_ = true;
    run(root, goal.home);
    return has_changed_;
  }

  Term rewritten(const Goal& goal, std::optional<Term> outside) {
    Term root = scope_.arena.copy(goal.term);
    if (outside) whole_ = scope_.arena.make(":-"_atom, {*outside, goal.term});
    only_looks_ = false;
    run(root, goal.home);
    return root;
  }

 private:
  enum class Role : uint8_t { Goal, Closure, Added, Sought, Quantify, Distinguish, Range };
  struct Task {
    Term* term;
    std::optional<Term> home;
    Role role = Role::Goal;
    size_t number = 0;  // a closure's extra arguments, or how many variables had been made before the goal
  };

  void run(Term& root, std::optional<Term> home) {
    tasks_.clear();
    add_group(root, home);
    while (!tasks_.empty() && !(only_looks_ && has_changed_)) {
      const Task task = tasks_.back();
      tasks_.pop_back();
      try {
        visit(task);
      } catch (const Stopped&) {
        throw;
      } catch (const Failure&) {
        if (task.role == Role::Goal && task.home) replace(*task.term, linker_.with_home({*task.term, task.home}));
      }
    }
  }

  void add_group(Term& goal, std::optional<Term> label) {
    if (label && label->is_variable()) tasks_.push_back({&goal, label, Role::Range});
    tasks_.push_back({&goal, label});
  }

  void replace(Term& term, Term replacement) {
    has_changed_ = true;
    if (!only_looks_) term = replacement;
  }

  void visit(const Task& task) {
    Term& term = *task.term;
    switch (task.role) {
      case Role::Goal: return visit_goal(term, task.home);
      case Role::Closure: return visit_closure(task);
      case Role::Added:
      case Role::Sought: return visit_clause(task);
      case Role::Quantify:
        if (made_.size() > task.number)
          term = scope_.arena.make("^"_atom, {made_since(task.number), term}, term.position);
        return;
      case Role::Distinguish:
        if (made_.size() > task.number)
          term = scope_.arena.make(term.head, {written_variables(term, task.number), term[0]}, term.position);
        return;
      case Role::Range: return bind_label_first(term, task.home.value_or(term));
    }
  }

  void visit_goal(Term& goal, std::optional<Term> home) {
    if (const std::optional<Goal> linked = linker_.link({goal, home})) {
      const bool has_label = goal.is(":"_atom, 2);
      if (whole_ && is_linked_transaction(linked->term, databases_.symbols())) keep_wanted(linked->term[0], *whole_);
      replace(goal, linked->term);
      return has_label ? add_group(goal, linked->home) : tasks_.push_back({&goal, linked->home});
    }
    if (!goal.is_compound() || goal.is(":"_atom, 2) || databases_.program().find(goal.key()) != nullptr) return;
    for (const Term* step : linked_steps(goal, databases_.program(), databases_.symbols()))
      tasks_.push_back({&writable(*step), home});
    if (is_lambda(goal)) return tasks_.push_back({&goal, home, Role::Closure, goal.arity - size_t{2}});
    if (changes_clause(goal, databases_.symbols()))
      return tasks_.push_back(
          {&writable(goal[0]), home, adds_clause(goal.head, databases_.symbols()) ? Role::Added : Role::Sought});

    // The variables for columns that a goal leaves out must not count as its own.
    if (goal.is("distinct"_atom, 1)) tasks_.push_back({&goal, {}, Role::Distinguish, made_.size()});
    const std::string_view kinds = meta_arguments(goal.key(), databases_.program(), library_);
    for (size_t i = std::min<size_t>(kinds.size(), goal.arity); i-- > 0;) {
      Term* argument = &writable(goal[i]);
      if (kinds[i] == '^') lift_quantifiers(argument);
      if (kinds[i] == '^' && goal.head != "aggregate_all"_atom)
        tasks_.push_back({argument, {}, Role::Quantify, made_.size()});
      if (kinds[i] == '0' || kinds[i] == '^') {
        tasks_.push_back({argument, home});
      } else if (kinds[i] != '?') {
        tasks_.push_back({argument, home, Role::Closure, kinds[i] == '/' ? 2 : static_cast<size_t>(kinds[i] - '0')});
      }
    }
  }

  // A transaction that gives no value to the goals around it need not be tried before its turn.
  void keep_wanted(Term entry, Term whole) const {
    std::vector<Term> wanted = items_of(entry[2]).value_or(std::vector<Term>());
    std::erase_if(wanted,
                  [&](Term variable) { return occurrences(variable, whole) == occurrences(variable, entry[1]); });
    writable(entry[2]) = scope_.arena.list(wanted);
  }

  // `V^db:G` is read as `(V^db):G`, and `db:(V^G)` would hide V from bagof/3 and its kin.
  void lift_quantifiers(Term* argument) {
    for (;; argument = &writable((*argument)[1])) {
      const Term goal = *argument;
      const auto lift = [&](Term variable, Term label, Term inner) {
        const Term labelled = scope_.arena.make(":"_atom, {label, inner}, label.position);
        replace(*argument, scope_.arena.make("^"_atom, {variable, labelled}, goal.position));
      };
      if (goal.is(":"_atom, 2) && goal[0].is("^"_atom, 2)) {
        lift(goal[0][0], goal[0][1], goal[1]);
      } else if (goal.is(":"_atom, 2) && goal[1].is("^"_atom, 2)) {
        lift(goal[1][0], goal[0], goal[1][1]);
      }
      if (!argument->is("^"_atom, 2)) return;
    }
  }

  // `Db:Group` holds in each database by itself, also where the group starts with a negation or an aggregate.
  void bind_label_first(Term& group, Term label) {
    const auto chooses = [&](Term goal) {
      return goal.is("="_atom, 2) && goal[0].head == label.head && is_atom(goal[1]);
    };
    Term first = group;
    while (first.is("call"_atom, 1) || first.is(","_atom, 2) || first.is(";"_atom, 2)) first = first[0];
    if (chooses(first)) return;
    std::unordered_set<Value> chosen;
    for_each_part(group, [&](Term part) {
      if (chooses(part)) chosen.insert(part[1].head);
    });
    GoalMaker maker(databases_, scope_, label.position);
    std::vector<Term> choices;
    for (const Database& database : databases_.all()) {
      if (chosen.contains(database.label)) choices.push_back(maker.make("="_atom, {label, maker.leaf(database.label)}));
    }
    if (!choices.empty()) replace(group, maker.make(","_atom, {maker.any_of(choices), group}));
  }

  void visit_closure(const Task& task) {
    Term& closure = *task.term;
    if (is_lambda(closure)) {
      const std::optional<std::vector<Term>> parameters = parameters_of(closure);
      const size_t left = parameters ? task.number - std::min(task.number, parameters->size()) : 0;
      tasks_.push_back({&writable(closure[1]), task.home, left == 0 ? Role::Goal : Role::Closure, left});
    } else if (is_control(closure.key())) {
      for (const Term& part : closure.arguments())
        tasks_.push_back({&writable(part), task.home, Role::Closure, task.number});
    } else if (const auto linked = linker_.link_closure({closure, task.home}, static_cast<uint32_t>(task.number))) {
      replace(closure, *linked);
    }
  }

  void visit_clause(const Task& task) {
    Term& clause = *task.term;
    const std::optional<Goal> linked = linker_.link_clause({clause, task.home}, task.role == Role::Added);
    if (!linked) return;
    replace(clause, linked->term);
    // An asserted rule outlives the schemas that it would be linked against.
    if (task.role == Role::Added && !only_looks_ && clause.is(":-"_atom, 2))
      writable(clause[1]) =
          with_label_in_body({clause[0], clause[1]}, library_, scope_.arena, databases_.symbols()).body;
  }

  Term made_since(size_t count) const { return scope_.arena.list(std::span(made_).subspan(count)); }

  Term written_variables(Term goal, size_t count) const {
    std::vector<Term> variables;
    for (const uint32_t number : variables_of(goal)) {
      if (std::ranges::count(std::span(made_).subspan(count), Value::variable(number), &Term::head) == 0)
        variables.push_back(Term::variable(number));
    }
    return scope_.arena.list(variables);
  }

  Databases& databases_;
  const Library& library_;
  std::vector<Term> made_;
  LinkScope scope_;
  GoalLinker linker_;
  std::vector<Task> tasks_;
  std::optional<Term> whole_;
  bool only_looks_ = false;
  bool has_changed_ = false;
};

}  // namespace

bool needs_linking(const Goal& goal, Databases& databases, const LinkScope& scope) {
  return Walk(databases, scope).would_change(goal);
}

Term linked_throughout(const Goal& goal, Databases& databases, const LinkScope& scope, std::optional<Term> outside) {
  return Walk(databases, scope).rewritten(goal, outside);
}

}  // namespace dbcall
