#pragma once

#include <functional>
#include <vector>

#include "frontend/library.hpp"
#include "frontend/program.hpp"

namespace dbcall {

// Settles what only the written form of a goal can tell. At run time an atom is text and is never evaluated, so
// `pi` in an expression becomes a number here; and "abc" in a grammar body becomes a list of codes.
// It changes the terms in place: they must be fresh from the reader. Throws Failure on a goal that is not callable.
class GoalRewriter {
 public:
  // `is_defined_later` tells of rules that the program does not hold yet.
  GoalRewriter(Program& program, TermArena& arena, const Library& library, const SourceMap& texts, Symbols& symbols,
               std::function<bool(PredicateKey)> is_defined_later);

  Term goal(Term goal);
  Term grammar_body(Term body);

 private:
  enum class Role : uint8_t {
    Body,     // must be callable
    Goal,     // an argument that is called; if it cannot be, that is an error at run time
    Closure,  // is called with more arguments
    Grammar,
  };
  struct Task {
    Term* term;
    Role role;
  };

  Term run(Term root, Role role);
  void add(const Term& term, Role role);
  void add_meta_arguments(Term goal, std::string_view kinds);
  void visit_goal(Term& goal, Role role);
  void note_label(PredicateKey key);
  void visit_request(Term goal);
  void rewrite_row(const Term& row);
  void visit_closure(Term closure);
  void visit_grammar(Term& body);
  void rewrite_expression(const Term& expression);
  void rewrite_comparison(Term& goal);
  void rewrite_table_goal(Term& goal);
  std::vector<Term*> rewrite_tests(Term& root);

  std::optional<Term> constant_value(Term term);

  Program& program_;
  TermArena& arena_;
  const Library& library_;
  const SourceMap& texts_;
  Symbols& symbols_;
  std::function<bool(PredicateKey)> is_defined_later_;
  std::vector<Task> tasks_;
};

}  // namespace dbcall
