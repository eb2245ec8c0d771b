#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "core/comparison.hpp"
#include "frontend/library.hpp"
#include "frontend/program.hpp"

namespace dbcall {

// The parts of a goal that can be told from its shape, without a catalogue.

// `,` `;` `|` `->` `*->` and `\+`.
bool is_control(PredicateKey key);
inline bool is_cut(Term goal) { return goal.is("!"_atom, 0); }
// `->` or `*->`, without an else.
inline bool is_conditional(Term goal) { return goal.is("->"_atom, 2) || goal.is("*->"_atom, 2); }
// `If -> Then ; Else`, or the same with `*->`.
bool is_if_then_else(Term goal);
// Whether a library predicate of this name can lose a solution when a goal in its arguments gains one.
bool needs_all_solutions(std::string_view name);
// A comparison or a type test, which binds nothing.
bool is_test(Term goal);
// As in LibraryPredicate. Empty for a user's predicate.
std::string_view meta_arguments(PredicateKey key, const Program& program, const Library& library);
// `Parameters>>Body`, perhaps with the arguments that it is called on.
inline bool is_lambda(Term term) { return term.head == ">>"_atom && term.arity >= 2; }
// Nothing unless they are a proper list, perhaps after `Free/`.
inline std::optional<std::vector<Term>> parameters_of(Term lambda) {
  return items_of(lambda[0].is("/"_atom, 2) ? lambda[0][1] : lambda[0]);
}
inline Term without_labels(Term term) {
  while (term.is(":"_atom, 2)) term = term[1];
  return term;
}
// assert/1 and its kin.
bool adds_clause(Value name, const Symbols& symbols);
// The same, or retract/1, retractall/1 or clause/2: its first argument is a clause or a head.
bool changes_clause(Term goal, const Symbols& symbols);
// One of < =< > >= =:= =\=.
bool compares_arithmetically(Term goal);
// Whether `is` would apply it to its arguments.
bool is_function(Term term, const Symbols& symbols);
// Whether it is a date that lost its quotes, such as 2024-03-01.
bool looks_like_date(Term term);
// The expressions that the sum, avg, min and max of an aggregate goal evaluate. They point into the goal.
std::vector<const Term*> aggregated_expressions(Term goal);

inline bool is_open_compound(Term term) { return term.is_compound() && !variables_of(term).empty(); }
// The variables that a goal can leave bound: not those that only its negations and aggregates use.
std::vector<uint32_t> bindable_variables(Term goal);

// `Left: Right` or `Left < Right` and the like, whatever Left is.
bool has_column_operator(Term argument);
// The same with a name on the left.
inline bool is_column_form(Term argument) {
  return has_column_operator(argument) && !argument[0].is_compound() &&
         (argument[0].head.is_text() || argument[0].head.is_null());
}
// Whether it has arguments, and each is a column form.
bool has_only_column_forms(Term goal);
// The same, but a variable may stand in the place of a name.
bool is_by_name(Term goal);

// `Label:Head :- Body` or `Label:(Head :- Body)`. The labels `user` and `system` are no labels.
struct LabelledClause {
  std::optional<Term> label;
  Term head;
  std::optional<Term> body;
};
LabelledClause take_apart(Term clause, const Symbols& symbols);
// The head of the predicate that such a clause belongs to.
Term head_of(const LabelledClause& clause, Symbols& symbols);

// The same for a clause that is asserted, where a prefix such as `lists` is no label either.
Term asserted_head(Term clause, Symbols& symbols);

// `Home:call(Goal)`, which keeps the database that a goal looks in first until it is called.
Term called_in(Term home, Term goal, TermArena& arena);

// For a term in an arena that nothing else refers to yet.
inline Term& writable(const Term& term) { return const_cast<Term&>(term); }

}  // namespace dbcall
