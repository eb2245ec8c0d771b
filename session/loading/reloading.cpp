#include "session/loading/reloading.hpp"

#include <set>

#include "frontend/syntax/writer.hpp"
#include "session/answering/answering.hpp"

namespace dbcall {
namespace {

std::string clause_text(const Clause& clause, const Workspace& workspace) {
  const auto text = [&](Term term) {
    return write_term(term, workspace.symbols, workspace.operators,
                      {.ignore_operators = true, .number_variables = false});
  };
  return "(" + text(clause.head) + ") :- (" + text(clause.body) + ")";
}

std::span<const Clause> written_clauses(PredicateKey key, const Program& program) {
  const Predicate* predicate = program.find(key);
  return predicate != nullptr ? predicate->clauses : std::span<const Clause>();
}

// None if a written clause was retracted: it will be back, and would stand beside what replaced it.
std::vector<std::string> added_clauses(PredicateKey key, Workspace& workspace) {
  std::multiset<std::string> written;
  for (const Clause& clause : written_clauses(key, workspace.program)) written.insert(clause_text(clause, workspace));
  TermArena arena;
  std::vector<std::string> added;
  for (const Clause& clause : workspace.machine.clauses(key, arena, Machine::Clauses::All)) {
    std::string text = clause_text(clause, workspace);
    if (written.extract(text).empty()) added.push_back(std::move(text));
  }
  if (!written.empty()) added.clear();
  return added;
}

}  // namespace

Reloading::Reloading(Workspace& old) : loads_(old.history.entries()) {
  for (const PredicateKey key : old.history.changed_by_goals()) {
    const std::string_view name = old.symbols.text(key.name);
    if (!name.starts_with('$')) asserted_.push_back({std::string(name), key.arity, added_clauses(key, old)});
  }
}

std::vector<Diagnostic> Reloading::fill(Workspace& fresh) const {
  std::vector<Diagnostic> errors;
  for (const LoadHistory::Entry& load : loads_) {
    try {
      fresh.load(load.rules);
    } catch (const Error& error) {
      errors.insert(errors.end(), error.diagnostics().begin(), error.diagnostics().end());
    } catch (const Failure& failure) {
      // A name that was mistyped once is not an error for ever.
      if (!load.was_found && failure.problem().position == kNowhere && !dynamic_cast<const Stopped*>(&failure))
        continue;
      errors.push_back(fresh.diagnostic(failure.problem()));
      if (!load.rules.text) fresh.history.expect(load.rules);
    }
  }
  for (const Asserted& asserted : asserted_) assert_again(asserted, fresh);
  return errors;
}

void Reloading::assert_again(const Asserted& asserted, Workspace& fresh) {
  const PredicateKey key{fresh.symbols.atom(asserted.name), asserted.arity};
  TermArena arena;
  const size_t held = fresh.machine.clauses(key, arena, Machine::Clauses::All).size();
  if (held != written_clauses(key, fresh.program).size()) return;  // a directive fills it
  if (!fresh.machine.definition(key) && fresh.program.find(key) == nullptr) fresh.machine.declare_dynamic(key);
  try {
    const size_t goals = fresh.goals_read();
    for (const std::string& clause : asserted.clauses) {
      run_directive(fresh, fresh.read_goal({"assertz((" + clause + "))", "asserted clause"}));
      fresh.forget_goals_after(goals);
    }
  } catch (const UncaughtBall&) {
    fresh.warn({"the files now define " + write_key(key, fresh.symbols) + ", so its asserted clauses are dropped",
                kNowhere,
                {},
                Problem::Severity::Note});
  }
}

}  // namespace dbcall
