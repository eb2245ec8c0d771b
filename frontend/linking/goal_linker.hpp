#pragma once

#include "frontend/library.hpp"
#include "frontend/linking/goal_maker.hpp"

namespace dbcall {

// Decides what one goal means, where its name alone does not say.
class GoalLinker {
 public:
  // `home` is the label whose rules and tables come first: that of the rule, or one that stands before a group of
  // goals. It is an atom that names a database, or a variable.
  struct Goal {
    Term term;
    std::optional<Term> home = {};
  };

  GoalLinker(Databases& databases, const Library& library, const LinkScope& scope)
      : databases_(databases), library_(library), scope_(scope) {}

  // Nothing if it stays as it is. The goals in the result are yet to be linked. Throws Failure if the goal is wrong.
  std::optional<Goal> link(const Goal& goal);
  // The same for a closure that gets `extra` more arguments.
  std::optional<Term> link_closure(const Goal& closure, uint32_t extra);
  // The clause or the head that assert, retract and their kin are given. Only a rule's head changes, and the
  // result has the home of its body.
  std::optional<Goal> link_clause(const Goal& clause, bool is_added);
  // See called_in.
  Term with_home(const Goal& goal);

 private:
  bool asks_transaction(const Goal& goal);
  bool takes(const Database& database, Term goal);
  std::optional<Goal> link_labelled(Term label, Term goal);
  std::optional<Goal> link_group(Term label, Term goal);
  bool is_on_table(Term goal, const Database* database);
  std::optional<Term> link_in_home(Term goal, Term home, GoalMaker& maker);
  std::optional<Term> link_plain(Term goal, const Database* home, GoalMaker& maker);
  std::optional<Term> link_built_in(Term goal, const Database* home, GoalMaker& maker);
  std::optional<Term> link_named(Term goal, GoalMaker& maker);
  bool is_predicate(Term goal) const;
  bool calls_goals(Term goal) const;

  Databases& databases_;
  const Library& library_;
  const LinkScope& scope_;
};

// row/2 or algebra/2.
bool is_built_in_form(Term goal, const Symbols& symbols);

// call/1 of a goal, which no table named `call` could take.
bool wraps_goal(Term goal);

}  // namespace dbcall
