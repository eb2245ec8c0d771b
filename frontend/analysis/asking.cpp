#include "frontend/analysis/asking.hpp"

#include <algorithm>
#include <optional>
#include <vector>

namespace dbcall {
namespace {

// Visits the term and all its parts, but not the parts of those for which `enter` returns false.
template <typename Enter>
void walk(Term term, const Enter& enter) {
  for (std::vector<Term> pending{term}; !pending.empty();) {
    const Term next = pending.back();
    pending.pop_back();
    if (enter(next)) pending.insert(pending.end(), next.arguments().begin(), next.arguments().end());
  }
}

// Where the goal puts the term or the text that it builds.
std::optional<Term> product_of(Term goal, const Symbols& symbols) {
  if (!goal.is_compound()) return std::nullopt;
  const std::string_view name = symbols.text(goal.head);
  if (goal.is("="_atom, 2)) return goal[0];
  if (name == "format" && goal.arity == 3 && goal[0].arity == 1) return goal[0][0];
  if (name == "atomic_list_concat") return goal[goal.arity - 1];
  return std::nullopt;
}

}  // namespace

bool is_ask(PredicateKey key, const Symbols& symbols) {
  return key.arity == 4 && key.name.is_text() && symbols.text(key.name) == "ask";
}

bool serves_questions(PredicateKey key, const Symbols& symbols) {
  return is_ask(key, symbols) || (key.name.is_text() && symbols.text(key.name).starts_with("$ask_"));
}

bool mentions_ask(const Program& program, Symbols& symbols) {
  if (program.find({symbols.atom("ask"), 4}) != nullptr) return false;
  bool found = false;
  const auto look = [&](Term term) { return !(found |= is_ask(term.key(), symbols)); };
  for (const Predicate* predicate : program.asking()) {
    for (const Clause& clause : predicate->clauses) {
      if (std::ranges::any_of(clause.head.arguments(), &Term::is_compound)) walk(clause.head, look);
      if (clause.body.is_compound()) walk(clause.body, look);
    }
  }
  return found;
}

bool only_words_question(Term goal, const Clause& clause, const Symbols& symbols) {
  const std::optional<Term> product = product_of(goal, symbols);
  if (!product || !product->is_variable()) return false;
  bool holds_goal = false;
  bool has_question = false;
  bool is_used_elsewhere = false;
  const auto look = [&](Term term) {
    is_used_elsewhere |= term.head == product->head;
    if (term.first_argument == goal.first_argument) {
      holds_goal = true;
      return false;
    }
    if (!is_ask(term.key(), symbols)) return true;
    has_question = true;
    is_used_elsewhere |= term[3].head == product->head;
    return false;
  };
  walk(clause.head, look);
  walk(clause.body, look);
  return holds_goal && has_question && !is_used_elsewhere;
}

}  // namespace dbcall
