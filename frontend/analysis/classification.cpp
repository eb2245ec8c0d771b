#include "frontend/analysis/classification.hpp"

#include <algorithm>

#include "frontend/analysis/asking.hpp"
#include "frontend/analysis/body_flow.hpp"
#include "frontend/analysis/left_recursion.hpp"
#include "frontend/analysis/meta_parameters.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall {
namespace {

bool is_ground_fact(const Clause& clause) { return clause.is_fact() && clause.variable_count == 0; }
bool has_compound_argument(Term goal) { return std::ranges::any_of(goal.arguments(), &Term::is_compound); }
bool is_computation(Term goal) { return goal.is("is"_atom, 2); }

// Facts that state data, unlike `same(X, X)` or `first([X|_], X)`.
bool has_facts(const Member& member) {
  const auto is_row = [](const Clause& clause) {
    return clause.is_fact() && !has_compound_argument(clause.head) &&
           std::ranges::any_of(clause.head.arguments(), &Term::is_constant);
  };
  return std::ranges::any_of(member.clauses(), is_ground_fact) ||
         (!member.clauses().empty() && std::ranges::all_of(member.clauses(), is_row));
}

bool has_own_facts(const Member& member) {
  return member.key.arity > 0 && std::ranges::any_of(member.clauses(), is_ground_fact);
}

void add(Nature& nature, const Nature& other) {
  nature.reads_tables |= other.reads_tables;
  nature.reads_facts |= other.reads_facts;
  nature.computes |= other.computes;
  nature.is_impure |= other.is_impure;
  nature.asks |= other.asks;
}

class Classifier {
 public:
  Classifier(const Members& members, const NatureOf& nature_of, const Resolver& resolver, MetaParameters& parameters)
      : members_(members), nature_of_(nature_of), resolver_(resolver), parameters_(parameters) {}

  Classification run() {
    Classification result;
    for (const Member& member : members_) {
      add(result.nature, own_nature(member));
      const Tabling* tabling = member.tabling();
      result.evaluations.push_back(tabling == nullptr    ? Evaluation::TopDown
                                   : tabling->is_forward ? Evaluation::Forward
                                                         : Evaluation::Tabled);
    }
    if (members_.is_recursive()) {
      classify_recursion(result);
    } else {
      // The facts of a recursion that runs top-down are its base cases, not data.
      result.nature.reads_facts |= has_facts(members_[0]);
    }
    result.nature.reads_facts |= std::ranges::any_of(members_, &Member::is_dynamic) ||
                                 std::ranges::any_of(result.evaluations, [](Evaluation evaluation) {
                                   return evaluation != Evaluation::TopDown;
                                 });
    return result;
  }

 private:
  void classify_recursion(Classification& result) const {
    const LeftRecursion left = find_left_recursion(members_);
    result.is_left_recursive = left.exists;
    if (members_.has_declaration()) {
      table_helpers(result.evaluations);
    } else {
      result.evaluations.assign(members_.size(), undeclared_evaluation(result.nature, left));
    }
    std::vector<bool> is_depth_first;
    for (const Evaluation evaluation : result.evaluations) {
      is_depth_first.push_back(evaluation == Evaluation::TopDown ||
                               (evaluation == Evaluation::Counted && !left.exists));
    }
    result.recurses_as_prolog = has_cycle(among(members_.calls(), is_depth_first));
  }

  Evaluation undeclared_evaluation(const Nature& nature, LeftRecursion left) const {
    if (nature.is_impure || !all_members(&Classifier::is_datalog)) return Evaluation::TopDown;
    if (any_member(&Classifier::computes)) {
      const bool is_counted = !left.is_generator && (nature.reads_tables || (left.exists && nature.reads_facts));
      return is_counted ? Evaluation::Counted : Evaluation::TopDown;
    }
    // With only its own facts, it is a relation unless something else makes its values, as select/3 or succ/2 would.
    const bool is_relation = nature.reads_data() || (std::ranges::any_of(members_, has_own_facts) &&
                                                     !any_member(&Classifier::is_given_values));
    return is_relation ? Evaluation::Tabled : Evaluation::TopDown;
  }

  void table_helpers(std::vector<Evaluation>& evaluations) const {
    std::vector<bool> is_undeclared;
    bool replaces_answers = false;
    for (const Member& member : members_) {
      const Tabling* tabling = member.tabling();
      is_undeclared.push_back(tabling == nullptr);
      replaces_answers |= tabling != nullptr && (tabling->merge || !tabling->modes.empty());
    }
    const Edges calls = among(members_.calls(), is_undeclared);
    const std::vector<bool> is_cyclic = lies_on_cycle(calls);
    const std::vector<bool> is_impure = reaches_impurity(calls);
    for (size_t i = 0; i < members_.size(); ++i) {
      // A helper's table would keep what it made of answers that were replaced since.
      if (!is_undeclared[i] || (replaces_answers && !is_cyclic[i])) continue;
      if (!is_impure[i] && is_datalog(members_[i]) && !computes(members_[i])) evaluations[i] = Evaluation::Tabled;
    }
  }

  std::vector<bool> reaches_impurity(const Edges& calls) const {
    const Edges callers = reversed(calls);
    std::vector<bool> found(members_.size());
    std::vector<size_t> pending;
    for (size_t i = 0; i < members_.size(); ++i) {
      if (own_nature(members_[i]).is_impure) pending.push_back(i);
    }
    while (!pending.empty()) {
      const size_t next = pending.back();
      pending.pop_back();
      if (!found[next]) pending.insert(pending.end(), callers[next].begin(), callers[next].end());
      found[next] = true;
    }
    return found;
  }

  // Apart from the other members.
  Nature own_nature(const Member& member) const {
    const DirectCalls& direct = *member.direct;
    Nature nature{.reads_tables = !direct.table_goals.empty(),
                  .reads_facts = direct.reads_dictionary,
                  .computes = std::ranges::any_of(direct.library_goals, is_computation),
                  .is_impure = direct.has_effects || direct.is_opaque,
                  .asks = direct.asks};
    for (const DirectCalls::Call& call : direct.calls) add(nature, nature_of_(call.key));
    return nature;
  }

  // Its own clauses have no cuts or compound terms, and take all the answers of the stratum as they come.
  bool is_datalog(const Member& member) const {
    const DirectCalls& direct = *member.direct;
    if (member.is_dynamic || !direct.parameters.empty()) return false;
    const auto spoils_call = [&](const DirectCalls::Call& call) {
      if (!members_.find(call.key)) return !nature_of_(call.key).asks && passes_open_compound(call);
      return call.context.negation || call.context.is_pruned || has_compound_argument(call.goal);
    };
    const auto spoils_table_goal = [](const TableGoal& goal) {
      return std::ranges::any_of(goal.arguments, [](const TableGoal::Argument& argument) {
        return !argument.comparison && is_open_compound(argument.value);
      });
    };
    return std::ranges::none_of(member.clauses(), has_compound_argument, &Clause::head) &&
           std::ranges::none_of(direct.calls, spoils_call) &&
           std::ranges::none_of(direct.table_goals, spoils_table_goal) &&
           std::ranges::none_of(direct.library_goals, [&](Term goal) {
             return is_cut(goal) || (holds_open_compound(goal) && !is_for_question(goal, member));
           });
  }

  // The terms of a question go no further, so they cannot make a recursion grow.
  bool is_for_question(Term goal, const Member& member) const {
    if (is_ask(goal.key(), resolver_.symbols())) return true;
    return member.direct->asks && std::ranges::any_of(member.clauses(), [&](const Clause& clause) {
             return only_words_question(goal, clause, resolver_.symbols());
           });
  }

  bool passes_open_compound(const DirectCalls::Call& call) const {
    const std::span<const MetaParameter> called = parameters_.of(call.key);
    for (uint32_t i = 0; i < call.goal.arity; ++i) {
      const bool is_goal = std::ranges::count(called, i, &MetaParameter::argument) > 0;
      if (!is_goal && is_open_compound(call.goal[i])) return true;
    }
    return false;
  }

  bool holds_open_compound(Term goal) const {
    if (is_computation(goal) || compares_arithmetically(goal) || goal.head == "aggregate"_atom ||
        goal.head == "aggregate_all"_atom || goal.head == "order_by"_atom) {
      return false;
    }
    const std::string_view kinds = meta_arguments(goal.key(), resolver_.program(), resolver_.library());
    for (size_t i = 0; i < goal.arity; ++i) {
      if ((i >= kinds.size() || kinds[i] == '?') && is_open_compound(goal[i])) return true;
    }
    return false;
  }

  bool computes(const Member& member) const {
    return std::ranges::any_of(member.direct->library_goals, is_computation) ||
           takes_values_from(member, [&](Term goal) { return calls_arithmetic(goal); });
  }

  bool calls_arithmetic(Term goal) const {
    const Nature nature = nature_of_(goal.key());
    return nature.computes && !nature.reads_data();
  }

  bool is_given_values(const Member& member) const {
    return takes_values_from(
        member, [&](Term goal) { return !members_.find(goal.key()) && !is_test(goal) && !goal.is("="_atom, 2); });
  }

  // Whether such a goal is the first to have a variable that goes on into the head or a recursive call.
  bool takes_values_from(const Member& member, const std::function<bool(Term)>& is_maker) const {
    return std::ranges::any_of(member.clauses(), [&](const Clause& clause) {
      if (clause.is_fact()) return false;
      const VariableSet is_carried = carried_variables(clause);
      bool found = false;
      VariableSet seen(clause.variable_count);
      follow_body(clause.body, AfterBranches::InAny, seen, [&](Term goal, VariableSet& set) {
        const bool makes = is_maker(goal);
        for (const uint32_t variable : variables_of(goal)) {
          found |= makes && !set[variable] && is_carried[variable];
          set[variable] = true;
        }
      });
      return found;
    });
  }

  // The variables of the head and of recursive calls, but not those that are only handed down or looked up: a helper
  // that has one of these first is testing it.
  VariableSet carried_variables(const Clause& clause) const {
    VariableSet in_head(clause.variable_count);
    add_variables(clause.head, in_head);
    VariableSet carried = in_head;
    VariableSet is_input(clause.variable_count);
    VariableSet unused(clause.variable_count);
    follow_body(clause.body, AfterBranches::InAny, unused, [&](Term goal, VariableSet& /*set*/) {
      if (members_.find(goal.key())) {
        add_variables(goal, carried);
        for (size_t i = 0; i < std::min(goal.arity, clause.head.arity); ++i) {
          if (goal[i].is_variable() && goal[i].head == clause.head[i].head) add_variables(goal[i], is_input);
        }
      } else if (reads_data(goal)) {
        add_variables(goal, is_input);
      }
    });
    for (size_t i = 0; i < carried.size(); ++i) carried[i] = carried[i] && !(in_head[i] && is_input[i]);
    return carried;
  }

  bool reads_data(Term goal) const {
    const bool is_predicate = resolver_.program().find(goal.key()) != nullptr || resolver_.library().find(goal.key());
    return !is_predicate || nature_of_(goal.key()).reads_data();
  }

  using Question = bool (Classifier::*)(const Member&) const;
  bool any_member(Question holds) const {
    return std::ranges::any_of(members_, [&](const Member& member) { return (this->*holds)(member); });
  }
  bool all_members(Question holds) const {
    return std::ranges::all_of(members_, [&](const Member& member) { return (this->*holds)(member); });
  }

  const Members& members_;
  const NatureOf& nature_of_;
  const Resolver& resolver_;
  MetaParameters& parameters_;
};

}  // namespace

Classification classify(const Members& members, const NatureOf& nature_of, const Resolver& resolver,
                        MetaParameters& parameters) {
  return Classifier(members, nature_of, resolver, parameters).run();
}

}  // namespace dbcall
