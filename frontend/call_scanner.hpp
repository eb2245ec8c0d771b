#pragma once

#include <optional>
#include <unordered_set>
#include <vector>

#include "frontend/resolver.hpp"

namespace dbcall {

using KeySet = std::unordered_set<PredicateKey>;

// What some goals do themselves, apart from the rules that they call. "Guarded" is where calling something
// undefined may be meant: inside catch/3, or in a clause that asks whether it exists.
struct DirectCalls {
  struct Call {
    PredicateKey key;
    bool is_guarded;
  };
  struct Fault {
    Term goal;
    bool is_guarded;
    std::optional<Problem> problem;  // nothing if the goal is undefined
  };

  std::vector<Call> calls;  // of rules and dynamic predicates
  std::vector<TableGoal> table_goals;
  std::vector<Fault> faults;
  std::vector<Term> changed_heads;  // asserted or retracted
  bool has_effects = false;
  bool calls_unknown = false;
  bool adds_unknown_clauses = false;
};

// Adds the predicates that an assert, a retract or a dynamic anywhere in the term names.
void collect_changed(Term term, const Symbols& symbols, KeySet& keys);

class CallScanner {
 public:
  // `changed` are the predicates that exist only because something asserts them. Terms that it builds, such as a
  // closure with its arguments, go to the arena.
  CallScanner(const Resolver& resolver, const KeySet& changed, TermArena& arena, DirectCalls& found)
      : resolver_(resolver), symbols_(resolver.symbols()), changed_(changed), arena_(arena), found_(found) {}

  void scan(Term goal);

 private:
  struct Task {
    Term goal;
    uint32_t extra = 0;  // arguments that it will be given
    bool is_guarded = false;
    bool is_grammar = false;
  };

  void visit(const Task& task);
  void visit_grammar(const Task& task);
  bool visit_wrapper(const Task& task);
  bool visit_table(const Task& task);
  void visit_library(const Task& task, const LibraryPredicate& predicate);
  void visit_format(Term goal);
  void visit_database_goal(const Task& task);
  void scan_expression(Term expression);
  Term with_arguments(Term closure, std::span<const Term> arguments);
  Term completed(const Task& task);

  const Resolver& resolver_;
  Symbols& symbols_;
  const KeySet& changed_;
  TermArena& arena_;
  DirectCalls& found_;
  std::vector<Task> tasks_;
  std::vector<Term> existence_tests_;  // of the goal that is being scanned
};

}  // namespace dbcall
