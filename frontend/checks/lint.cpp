#include "frontend/checks/lint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "frontend/goal_shapes.hpp"
#include "frontend/linking/linker.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {
namespace {

// Calls `visit` on each occurrence of a variable, from left to right.
template <typename Visit>
void for_each_variable(Term term, Visit&& visit) {
  for_each_part(term, [&](Term part) {
    if (part.is_variable()) visit(part);
  });
}

class ClauseLint {
 public:
  // Without a graph, every predicate that the program lacks is taken for the library's or a table.
  ClauseLint(const Resolver& resolver, CallGraph* graph, const Clause& clause, std::vector<Problem>& problems)
      : resolver_(resolver), graph_(graph), clause_(clause), problems_(problems), is_bound_(clause.variable_count) {}

  void check_bindings() {
    bind(clause_.head);
    tasks_.push_back({Step::Goal, clause_.body});
    while (!tasks_.empty()) {
      const Task task = tasks_.back();
      tasks_.pop_back();
      switch (task.step) {
        case Step::Goal: visit(task.term); break;
        case Step::Need: need(task.term); break;
      }
    }
  }

  void check_singletons(const Clause& written) {
    // Places are compared, not counted: the loader may have written a goal out twice.
    std::vector<Position> first(written.variable_count, kNowhere);
    std::vector<bool> is_repeated(written.variable_count);
    const auto note = [&](Term variable) {
      Position& place = first[variable.head.index()];
      if (place == kNowhere) place = variable.position;
      if (place != variable.position) is_repeated[variable.head.index()] = true;
    };
    for_each_variable(written.head, note);
    for_each_variable(written.body, note);
    for (uint32_t number = 0; number < written.variable_names.size(); ++number) {
      const std::string_view name = written.variable_names[number];
      if (is_repeated[number] || name.starts_with('_') || reported_.contains(number)) continue;
      const std::string hint = nearest_variable(name);
      problems_.push_back({fmt::format("singleton variable {}: it appears only once in its clause", name),
                           first[number], hint.empty() ? fmt::format("If that is meant, write _{}.", name) : hint,
                           Problem::Severity::Warning});
    }
  }

 private:
  enum class Step : uint8_t { Goal, Need };
  struct Task {
    Step step;
    Term term;
  };

  void visit(Term goal) {
    if (is_control(goal.key())) {
      for (size_t i = goal.arity; i-- > 0;) tasks_.push_back({Step::Goal, goal[i]});
    } else if (goal.is("is"_atom, 2)) {
      need(goal[1]);
      bind(goal[0]);
    } else if (compares_arithmetically(goal)) {
      need(goal);
      for (const Term side : goal.arguments()) check_date(side);
    } else if (!goal.is_callable() || !visit_table(goal)) {
      visit_call(goal);
    }
  }

  void visit_call(Term goal) {
    if (is_lambda(goal)) {
      tasks_.push_back({Step::Goal, goal[1]});
      for (size_t i = 0; i < goal.arity; ++i) {
        if (i != 1) bind(goal[i]);
      }
      return;
    }
    // Under catch/3 the error may be meant.
    const bool is_opaque =
        !goal.is_compound() || goal.head == "catch"_atom || (graph_ != nullptr && graph_->is_dynamic(goal.key()));
    const std::string_view kinds =
        is_opaque ? "" : meta_arguments(goal.key(), resolver_.program(), resolver_.library());
    if (kinds.empty()) return bind(goal);
    const std::vector<const Term*> expressions = aggregated_expressions(goal);
    const bool has_template = !expressions.empty() || goal.head == "findall"_atom || goal.head == "bagof"_atom ||
                              goal.head == "setof"_atom || goal.head == "^"_atom;
    for (const Term* expression : expressions) tasks_.push_back({Step::Need, *expression});
    for (size_t i = kinds.size(); i-- > 0;) {
      const bool is_goal = kinds[i] == '0' || kinds[i] == '^' || (kinds[i] != '?' && is_lambda(goal[i]));
      if (is_goal) {
        tasks_.push_back({Step::Goal, goal[i]});
      } else if (i > 0 || !has_template) {
        bind(goal[i]);
      }
    }
  }

  bool visit_table(Term goal) {
    if (!has_only_column_forms(goal.is(":"_atom, 2) ? goal[1] : goal)) return false;
    // The call graph reports a wrong one.
    const std::optional<TableGoal> table_goal = resolver_.plain_table_goal(goal);
    if (!table_goal) return false;
    // A test may use what any column of the same goal gives.
    std::vector<const TableGoal*> pending{&*table_goal};
    while (!pending.empty()) {
      const TableGoal& next = *pending.back();
      pending.pop_back();
      for (const TableGoal::Argument& argument : next.arguments) {
        if (!argument.comparison) bind(argument.value);
        if (argument.comparison) tasks_.push_back({Step::Need, argument.value});
      }
      for (const TableGoal::Link& link : next.links) pending.push_back(&link.target);
    }
    return true;
  }

  void bind(Term term) {
    for_each_variable(term, [&](Term variable) { is_bound_[variable.head.index()] = true; });
  }

  void need(Term expression) {
    for_each_variable(expression, [&](Term variable) {
      const uint32_t number = variable.head.index();
      if (is_bound_[number] || !reported_.insert(number).second) return;
      const std::string_view name = number < clause_.variable_names.size() ? clause_.variable_names[number] : "_";
      const std::string hint = nearest_variable(name);
      problems_.push_back({fmt::format("{} is unbound here: nothing before it gives it a value", name),
                           variable.position, hint.empty() ? "Put the goal that gives it a value first." : hint});
    });
  }

  void check_date(Term side) {
    if (!looks_like_date(side) || !side[0].is_compound()) return;
    problems_.push_back({"this date is read as arithmetic", side.position,
                         "A date is text in quotes, such as '2024-03-01'.", Problem::Severity::Warning});
  }

  std::string nearest_variable(std::string_view name) const {
    constexpr size_t kMostCandidates = 1000;
    if (clause_.variable_names.size() > kMostCandidates) return {};
    std::vector<std::string> others;
    for (const std::string_view other : clause_.variable_names) {
      if (other != name && !other.starts_with('_')) others.emplace_back(other);
    }
    const std::string nearest = nearest_name(name, others);
    return nearest.empty() ? nearest : fmt::format("Did you mean {}?", nearest);
  }

  const Resolver& resolver_;
  CallGraph* graph_;
  const Clause& clause_;
  std::vector<Problem>& problems_;
  std::vector<bool> is_bound_;  // possibly, on some path to the goal in hand
  std::unordered_set<uint32_t> reported_;
  std::vector<Task> tasks_;
};

std::vector<Problem> in_order(std::vector<Problem> problems) {
  std::ranges::stable_sort(problems, {}, &Problem::position);
  return problems;
}

}  // namespace

std::vector<Problem> lint(const Resolver& resolver, CallGraph& graph) {
  std::vector<Problem> problems;
  for (const Predicate& predicate : resolver.program().predicates()) {
    if (predicate.tabling && predicate.clauses.empty() && !graph.is_dynamic(predicate.key)) {
      problems.push_back({write_key(predicate.key, resolver.symbols()) + " is declared, but has no clauses",
                          predicate.tabling->position, "Check its name and its number of arguments.",
                          Problem::Severity::Warning});
    }
    for (const Clause& clause : predicate.clauses) {
      if (clause.variable_count == 0) continue;
      resolver.check_limits(predicate.key);
      Clause linked = clause;
      resolver.linker().link(linked);
      ClauseLint checker(resolver, &graph, linked, problems);
      checker.check_bindings();
      checker.check_singletons(clause);
    }
  }
  return in_order(std::move(problems));
}

std::vector<Problem> lint(const Resolver& resolver, const Query& query) {
  std::vector<Problem> problems;
  Clause clause{Term::leaf("true"_atom), query.goal, static_cast<uint32_t>(query.variable_names.size()),
                query.variable_names};
  resolver.linker().link(clause);
  ClauseLint(resolver, nullptr, clause, problems).check_bindings();
  return in_order(std::move(problems));
}

}  // namespace dbcall
