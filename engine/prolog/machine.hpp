#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "core/limits.hpp"
#include "core/relation.hpp"
#include "frontend/library.hpp"
#include "frontend/program.hpp"
#include "frontend/syntax/operators.hpp"

namespace dbcall {

// Terms cross the engine's border as Values. The unbound variables of a call's arguments are Value::variable(0),
// (1), ... in order of first appearance, and a solution is a row with one cell for each of them.

// What a foreign predicate answers.
struct Reply {
  // Rows [begin, end) are the solutions, in order. A cell that holds Value::variable leaves its variable unbound;
  // within a row, the same number is the same variable.
  // The engine keeps `rows` only while solutions remain, and leaves no choice point after the last.
  RelationRef rows = {};
  size_t begin = 0;
  size_t end = 0;
  // In place of rows: run this predicate, as a last call, on the same arguments.
  std::optional<PredicateKey> delegate = {};
};

// May call Machine::solve, and define predicates.
using ForeignPredicate = std::function<Reply(Row arguments)>;

// A Prolog exception that nothing caught. Its position is the goal that raised it, or the nearest caller in a rule
// file; for an unbound variable in arithmetic it is that variable, which the message names.
class UncaughtBall : public Failure {
 public:
  using Failure::Failure;
};

class UpdateSink;

// What the engine needs from the session.
class Host {
 public:
  virtual ~Host() = default;
  virtual void write_output(std::string_view text) = 0;
  virtual void write_error(std::string_view text) = 0;
  virtual void consult(std::string_view path) = 0;
  // For a goal that no predicate answers, Label:Goal included. The host may name a predicate to run in its place,
  // whose arguments are the goal's variables; otherwise the engine raises an existence error.
  virtual std::optional<PredicateKey> stand_in(Term goal) = 0;
  // The message and hint for an existence error that nothing caught.
  virtual Problem unknown(Term goal) = 0;
  // Whether an atom such as pi counts as a number inside an expression that was built at run time. It does not
  // once a source is open, since the atom may have come from a row.
  virtual bool evaluates_atoms() const = 0;
  // What to name if a limit is reached between two calls of the user's predicates.
  virtual std::string running_goal() const { return "the goal"; }
  // Asked before an assert or a retract on a static predicate is refused. If true, the predicate becomes dynamic.
  virtual bool makes_dynamic(PredicateKey /*key*/) { return false; }
  virtual void abolish_tables() {}
};

// Top-down Prolog. It never recurses on the C++ stack, except when a foreign predicate calls solve().
class Machine : public Library {
 public:
  Machine(Symbols& symbols, Operators& operators, Limits& limits, Host& host);
  ~Machine() override;

  std::optional<LibraryPredicate> find(PredicateKey key) const override;
  std::vector<PredicateKey> keys() const override;

  // The engine copies what it needs. A user's predicate replaces the library's, but not inside the library.
  void add_clause(const Clause& clause);
  void declare_dynamic(PredicateKey key);
  // No goal can then make the predicate dynamic.
  void protect(PredicateKey key);
  // A call whose arguments may be names of its columns goes to Host::stand_in first.
  void declare_columns(PredicateKey key);
  // Calls of `key` run `stand_in` instead, while clause/2 still shows the rules of `key`. Nothing undoes it.
  // Errors name `key` for either.
  void redirect(PredicateKey key, std::optional<PredicateKey> stand_in);
  void define_foreign(PredicateKey key, ForeignPredicate predicate);
  // Removes a predicate's clauses or its foreign definition.
  void forget(PredicateKey key);

  struct Definition {
    bool is_dynamic = false;
    bool has_rules = false;      // some clause has a body
    uint64_t version = 0;        // changes with each added or removed clause
    uint64_t rules_version = 0;  // the same, but not for facts
  };
  // Nothing for what is not a user's predicate.
  std::optional<Definition> definition(PredicateKey key) const;
  // Whether a clause with a body was added that is in no rule file. The call graph does not know what such a one calls.
  bool has_asserted_rules(PredicateKey key) const;
  bool any_has_asserted_rules(std::span<const PredicateKey> keys) const;
  // Declared or asserted.
  std::vector<PredicateKey> dynamic_predicates() const;
  // A predicate's clauses in order, if they are all ground facts; otherwise null. The same object until they change.
  RelationRef ground_facts(PredicateKey key);
  enum class Clauses : uint8_t { All, Rules };
  // Copies of a predicate's clauses as they are now, in order.
  std::vector<Clause> clauses(PredicateKey key, TermArena& arena, Clauses which);

  // Ground facts of a dynamic predicate, at about the cost of an assertz. Erasing takes the first that is equal.
  bool holds_fact(PredicateKey key, Row arguments);
  void add_fact(PredicateKey key, Row arguments);
  bool erase_fact(PredicateKey key, Row arguments);
  // Offers each ground fact that has the pattern's values, in order, and erases those that are accepted. A variable in
  // the pattern matches anything. `accepts` must not call the machine.
  void erase_facts(PredicateKey key, Row pattern, const std::function<bool(Row fact)>& accepts);
  // Told of each ground fact that comes or goes, by assert and retract too; and, with no row, of any other clause.
  // It must not call the machine. An empty one ends the telling.
  using ClauseListener = std::function<void(PredicateKey key, std::optional<Row> fact, bool was_added)>;
  void listen_to_clauses(ClauseListener listener);
  // Rolling back restores the dynamic predicates, in their order, and the global variables, and tells no listener.
  // Marks nest, and each ends by one of the other two.
  void mark();
  void roll_back_to_mark();
  void drop_mark();

  // Calls `on_solution` until it returns false or no solution is left. In a solution, variables that are still
  // unbound are numbered from 0 across the row. Throws UncaughtBall or Stopped, and lets through whatever a
  // callback throws; the engine is usable afterwards. Cheap enough to call once for each row of a table.
  void solve(PredicateKey key, Row arguments, const std::function<bool(Row)>& on_solution);
  // Like solve(), but gives up and returns false after about `steps` calls, those of nested solves included. As with
  // Stopped, giving up passes through foreign predicates, and no catch/3 or cleanup goal sees it.
  bool solve_within(uint64_t steps, PredicateKey key, Row arguments, const std::function<bool(Row)>& on_solution);
  // Like solve(), but the goal may ask for updates. The sink gets those of each proof before its solution is given.
  void solve_updating(PredicateKey key, Row arguments, UpdateSink& sink, const std::function<bool(Row)>& on_solution);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dbcall
