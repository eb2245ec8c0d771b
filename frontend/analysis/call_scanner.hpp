#pragma once

#include <optional>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "core/changes.hpp"
#include "frontend/resolving/resolver.hpp"

namespace dbcall {

using KeySet = std::unordered_set<PredicateKey>;

// What stands around a goal.
struct CallContext {
  // Calling something undefined may be meant: inside catch/3, or in a clause that asks whether it exists.
  bool is_guarded = false;
  // Only some of its solutions are taken, as under once/1.
  bool is_pruned = false;
  // The outermost construct that needs all its solutions, or to know that there are none: \+, findall, `->`.
  std::optional<Value> negation = {};
  // The rule that it is handed to. That rule may treat it as data, so nothing in it is a mistake.
  std::optional<PredicateKey> through = {};
  // The innermost construct that throws its proofs away, and with them their updates.
  std::string_view discarding = {};
};

// An argument that a rule calls.
struct MetaParameter {
  uint32_t argument = 0;
  uint32_t extra = 0;  // arguments that it is given
  CallContext context;
};
using MetaParameters = std::unordered_map<PredicateKey, std::vector<MetaParameter>>;

// What some goals do themselves, apart from the rules that they call.
struct DirectCalls {
  struct Call {
    PredicateKey key;
    CallContext context = {};
    Term goal = {};  // a closure lacks its last arguments
  };
  struct Fault {
    Term goal;
    bool is_guarded;
    std::optional<Problem> problem;  // nothing if the goal is undefined
  };
  struct Update {
    Position position;
    CallContext context;
  };

  std::vector<Call> calls;  // of rules and dynamic predicates
  std::vector<TableGoal> table_goals;
  std::vector<Term> library_goals;
  std::vector<MetaParameter> parameters;
  std::vector<Fault> faults;
  std::vector<Term> changed_heads;  // asserted or retracted
  std::vector<Update> updates;      // and all else that waits for the end of its proof
  std::vector<Base> updated;
  bool rejects = false;
  bool has_effects = false;  // other than questions
  bool asks = false;
  bool reads_dictionary = false;
  bool calls_unknown = false;
  // The same, apart from its parameters, whose goals count as calls of whoever writes them.
  bool is_opaque = false;
  bool adds_unknown_clauses = false;
  bool removes_unknown_clauses = false;
};

// Adds the predicates that an assert, a retract or a dynamic anywhere in the term names.
void collect_changed(Term term, Symbols& symbols, KeySet& keys);

class CallScanner {
 public:
  // `changed` are the predicates that exist only because something asserts them. Terms that it builds, such as a
  // closure with its arguments, go to the arena.
  CallScanner(const Resolver& resolver, const KeySet& changed, const MetaParameters& parameters, TermArena& arena,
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
  void visit_library(const Task& task, const LibraryPredicate& predicate);
  void visit_entry(const Task& task, Term entry);
  bool visit_waiting_request(const Task& task);
  void visit_format(Term goal);
  void visit_database_goal(const Task& task);
  void scan_expression(Term expression);
  void note_unknown() { found_.calls_unknown = found_.is_opaque = true; }
  void note_fault(const Task& task, Term goal, std::optional<Problem> problem);
  void note_failure(const Task& task, Term goal, const Failure& failure);
  Term with_arguments(Term closure, std::span<const Term> arguments);
  Term completed(const Task& task);

  const Resolver& resolver_;
  Symbols& symbols_;
  const KeySet& changed_;
  const MetaParameters& parameters_;
  TermArena& arena_;
  DirectCalls& found_;
  std::vector<Task> tasks_;
  Term head_;  // of the clause that is being scanned
  std::span<const std::string_view> variable_names_;
  std::vector<Term> existence_tests_;  // of the goal that is being scanned
};

}  // namespace dbcall
