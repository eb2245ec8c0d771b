#pragma once

#include <functional>
#include <span>

#include "frontend/linking/databases.hpp"

namespace dbcall {

// Where the terms of a linked goal come from.
struct LinkScope {
  TermArena& arena;
  std::function<Term()> fresh_variable;
  std::span<const std::string_view> variable_names = {};
  bool is_called = false;  // the goal is being called, so what is unbound in it will not be bound later
};

// Makes plain goals on tables and predicates. All of them get the place of the goal that they stand for.
class GoalMaker {
 public:
  GoalMaker(Databases& databases, const LinkScope& scope, Position position)
      : databases_(databases), scope_(scope), position_(position) {}

  // What the goal means on this target, whatever its own name is. A variable over columns becomes alternatives.
  Term on(const Target& target, Term goal);
  // `Label:Goal`, in each database that has what fits the goal.
  Term in_each(Term label, Term goal);
  // The alternative of a variable label for a source that is down.
  Term if_down(Term label, const Database& database);
  // What a goal with no label means: the one database that has it. Nothing if none does.
  std::optional<Target> owner(Term goal);

  // Binds a variable to a name. One that is bound already may also hold the name as a rule would write it.
  Term naming(Term variable, Value name, Value spelling);
  Term make(Value name, std::initializer_list<Term> arguments) { return scope_.arena.make(name, arguments, position_); }
  Term make(Value name, std::span<const Term> arguments) { return scope_.arena.make(name, arguments, position_); }
  Term leaf(Value value) const { return Term::leaf(value, position_); }
  Term all_of(std::span<const Term> goals) { return joined(","_atom, goals, "true"_atom); }
  Term any_of(std::span<const Term> goals);

  Databases& databases() const { return databases_; }
  const LinkScope& scope() const { return scope_; }
  Symbols& symbols() const { return databases_.symbols(); }

 private:
  Term joined(Value connective, std::span<const Term> goals, Value if_none);
  Term over_columns(const Target& target, Term goal, const NameIndex& columns);
  void check_not_misspelt(Term goal, Term variable, const NameIndex& columns) const;

  Databases& databases_;
  const LinkScope& scope_;
  Position position_;
  size_t alternatives_ = 0;
};

}  // namespace dbcall
