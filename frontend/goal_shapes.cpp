#include "frontend/goal_shapes.hpp"

#include <algorithm>

#include "core/labels.hpp"
#include "core/numbers/arithmetic.hpp"
#include "core/sequences.hpp"

namespace dbcall {
namespace {

bool is_integer_between(Term term, int64_t low, int64_t high) {
  return term.head.is_small_integer() && term.head.as_small_integer() >= low && term.head.as_small_integer() <= high;
}

bool evaluates_first_argument(Term spec) {
  return spec.is("sum"_atom, 1) || spec.is("avg"_atom, 1) ||
         (is_among(spec.head, {"min"_atom, "max"_atom}) && (spec.arity == 1 || spec.arity == 2));
}

}  // namespace

bool is_control(PredicateKey key) {
  if (key.arity == 1) return key.name == "\\+"_atom;
  return key.arity == 2 && is_among(key.name, {","_atom, ";"_atom, "|"_atom, "->"_atom, "*->"_atom});
}

bool is_if_then_else(Term goal) {
  return (goal.is(";"_atom, 2) || goal.is("|"_atom, 2)) && (goal[0].is("->"_atom, 2) || goal[0].is("*->"_atom, 2));
}

bool needs_all_solutions(std::string_view name) {
  static constexpr std::string_view kNames[] = {
      "not",       "forall",        "foreach",  "ignore",   "findall",    "findnsols", "bagof",    "setof",
      "aggregate", "aggregate_all", "group_by", "include",  "exclude",    "partition", "convlist", "limit",
      "offset",    "call_nth",      "order_by", "predsort", "max_member", "min_member"};
  return is_among(name, kNames);
}

bool is_test(Term goal) {
  if (goal.arity == 1) {
    return is_among(goal.head, {"var"_atom, "nonvar"_atom, "atom"_atom, "number"_atom, "integer"_atom, "float"_atom,
                                "atomic"_atom, "compound"_atom, "ground"_atom});
  }
  return compares_arithmetically(goal) ||
         (goal.arity == 2 &&
          is_among(goal.head, {"\\="_atom, "=="_atom, "\\=="_atom, "@<"_atom, "@>"_atom, "@=<"_atom, "@>="_atom}));
}

std::string_view meta_arguments(PredicateKey key, const Program& program, const Library& library) {
  if (is_control(key)) return std::string_view("00").substr(0, key.arity);
  if (program.find(key) != nullptr) return {};
  if (key == PredicateKey{"^"_atom, 2}) return "?0";
  const std::optional<LibraryPredicate> predicate = library.find(key);
  return predicate ? predicate->meta_arguments : std::string_view();
}

bool adds_clause(Value name, const Symbols& symbols) {
  if (!name.is_text()) return false;
  const std::string_view text = symbols.text(name);
  return text == "assert" || text == "asserta" || text == "assertz";
}

bool changes_clause(Term goal, const Symbols& symbols) {
  if (!goal.is_compound() || goal.arity > 2) return false;
  const std::string_view name = symbols.text(goal.head);
  return adds_clause(goal.head, symbols) ||
         (goal.arity == 1 ? name == "retract" || name == "retractall" : name == "clause");
}

LabelledClause take_apart(Term clause, const Symbols& symbols) {
  LabelledClause parts{{}, clause, {}};
  for (Term& head = parts.head;;) {
    if (head.is(":"_atom, 2) && head[0].is_callable() && !head[0].is_compound()) {
      const std::string_view label = symbols.text(head[0].head);
      parts.label = label == "user" || label == "system" ? std::nullopt : std::optional(head[0]);
      head = head[1];
    } else if (head.is(":-"_atom, 2) && !parts.body) {
      parts.body = head[1];
      head = head[0];
    } else {
      return parts;
    }
  }
}

Term head_of(const LabelledClause& clause, Symbols& symbols) {
  Term head = clause.head;
  if (!clause.label || !head.is_callable()) return head;
  head.head = labelled_name(clause.label->head, head.head, symbols);
  head.position = clause.label->position;
  return head;
}

Term asserted_head(Term clause, Symbols& symbols) {
  LabelledClause parts = take_apart(clause, symbols);
  if (parts.label && is_library_module(symbols.text(parts.label->head))) parts.label.reset();
  return without_labels(head_of(parts, symbols));
}

Term called_in(Term home, Term goal, TermArena& arena) {
  return arena.make(":"_atom, {home, arena.make("call"_atom, {goal}, goal.position)}, goal.position);
}

bool compares_arithmetically(Term goal) {
  return goal.arity == 2 && is_among(goal.head, {"<"_atom, "=<"_atom, ">"_atom, ">="_atom, "=:="_atom, "=\\="_atom});
}

bool is_function(Term term, const Symbols& symbols) {
  if (!term.is_compound()) return false;
  const std::string_view name = symbols.text(term.head);
  return find_function(name, term.arity) || (name == "random" && term.arity == 1);
}

bool looks_like_date(Term term) {
  if (term.arity != 2 || !is_among(term.head, {"-"_atom, "/"_atom})) return false;
  const Term month = term[0].is(term.head, 2) && is_integer_between(term[1], 1, 31) ? term[0] : term;
  return is_integer_between(month[0], 1000, 9999) && is_integer_between(month[1], 1, 12);
}

std::vector<const Term*> aggregated_expressions(Term goal) {
  std::vector<const Term*> found;
  if (!is_among(goal.head, {"aggregate"_atom, "aggregate_all"_atom}) || goal.arity < 3) return found;
  if (evaluates_first_argument(goal[0])) return {&goal[0][0]};
  if (is_among(goal[0].head, {"bag"_atom, "set"_atom})) return found;
  for (const Term& spec : goal[0].arguments()) {
    if (evaluates_first_argument(spec)) found.push_back(&spec[0]);
  }
  return found;
}

bool has_column_operator(Term argument) {
  return compares_arithmetically(argument) ||
         (argument.arity == 2 && is_among(argument.head, {":"_atom, "="_atom, "\\="_atom, "=="_atom, "\\=="_atom}));
}

bool has_only_column_forms(Term goal) {
  return goal.is_compound() && std::ranges::all_of(goal.arguments(), is_column_form);
}

bool is_by_name(Term goal) {
  return goal.is_compound() && std::ranges::all_of(goal.arguments(), [](Term argument) {
           return is_column_form(argument) || (has_column_operator(argument) && argument[0].is_variable());
         });
}

std::vector<uint32_t> bindable_variables(Term goal) {
  if (goal.is("\\+"_atom, 1) || goal.is("not"_atom, 1) || goal.is("forall"_atom, 2)) return {};
  if (goal.is("findall"_atom, 3) || goal.is("aggregate_all"_atom, 3)) return variables_of(goal[2]);
  if (goal.is("aggregate_all"_atom, 4)) return variables_of(goal[3]);
  std::vector<uint32_t> variables = variables_of(goal);
  if (goal.is("bagof"_atom, 3) || goal.is("setof"_atom, 3) || goal.is("aggregate"_atom, 3)) {
    std::vector<uint32_t> local = variables_of(goal[0]);
    for (Term inner = goal[1]; inner.is("^"_atom, 2); inner = inner[1]) {
      std::ranges::copy(variables_of(inner[0]), std::back_inserter(local));
    }
    const std::vector<uint32_t> result = variables_of(goal[2]);
    std::erase_if(variables,
                  [&](uint32_t v) { return std::ranges::count(local, v) > 0 && std::ranges::count(result, v) == 0; });
  }
  return variables;
}

}  // namespace dbcall
