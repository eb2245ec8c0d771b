#pragma once

#include <optional>
#include <vector>

#include "frontend/analysis/direct_calls.hpp"

namespace dbcall {

// Finds the DirectCalls of a goal or of a predicate, through control constructs, meta-arguments and closures.
class CallScanner {
 public:
  // `changed` are the predicates that exist only because something asserts them. Terms that it builds, such as a
  // closure with its arguments, go to the arena.
  CallScanner(const Resolver& resolver, const KeySet& changed, MetaParameters& parameters, TermArena& arena,
              DirectCalls& found)
      : resolver_(resolver),
        symbols_(resolver.symbols()),
        changed_(changed),
        parameters_(parameters),
        arena_(arena),
        found_(found) {}

  void scan(Term goal, std::span<const std::string_view> variable_names = {});
  // Its clauses, and the closures that its declaration names.
  void scan(const Predicate& predicate);

 private:
  struct Task {
    Term goal;
    uint32_t extra = 0;  // arguments that it will be given
    CallContext context = {};
    bool is_grammar = false;
  };

  void run(const Task& first);
  void scan_clause(const Clause& clause);
  void visit(const Task& task);
  void visit_control(const Task& task);
  void visit_rule(const Task& task, PredicateKey key);
  void visit_variable(const Task& task);
  void visit_grammar(const Task& task);
  bool visit_wrapper(const Task& task);
  bool visit_linked(const Task& task);
  bool visit_table(const Task& task);
  void visit_entry(const Task& task, Term entry);
  bool visit_waiting_request(const Task& task);
  void note_unknown() { found_.calls_unknown = found_.is_opaque = true; }
  void note_fault(const Task& task, Term goal, std::optional<Problem> problem);
  void note_failure(const Task& task, Term goal, const Failure& failure);
  Term with_arguments(Term closure, std::span<const Term> arguments);
  Term completed(const Task& task);

  // In library_calls.cpp.
  void visit_library(const Task& task, const LibraryPredicate& predicate);
  void visit_format(Term goal);
  void visit_database_goal(const Task& task);
  void scan_expression(Term expression);

  const Resolver& resolver_;
  Symbols& symbols_;
  const KeySet& changed_;
  MetaParameters& parameters_;
  TermArena& arena_;
  DirectCalls& found_;
  std::vector<Task> tasks_;
  Term head_;  // of the clause that is being scanned
  std::span<const std::string_view> variable_names_;
  std::vector<Term> existence_tests_;  // of the goal that is being scanned
};

}  // namespace dbcall
