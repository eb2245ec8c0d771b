// Small predicates on terms, and helpers of the libraries in Prolog.

#include <bit>

#include "core/comparison.hpp"
#include "core/numbers/arithmetic.hpp"
#include "engine/prolog/library/registry.hpp"
#include "frontend/loading/grammar_rules.hpp"

namespace dbcall::prolog {
namespace {

// The list from its first item that may be the wanted one, or else its tail.
Cell from_match(Context& c, Cell wanted, Cell list) {
  if (wanted.is_variable()) return list;
  Cell landmark = list;  // Brent's cycle detection
  for (size_t passed = 0; list.is_pair();) {
    c.poll();
    const Cell item = list[0];
    if (item == wanted || ((item.has_address() || wanted.has_address()) && c.can_unify(item, wanted))) break;
    list = list[1];
    if (list == landmark) throw CyclicTerm();
    if (std::has_single_bit(++passed)) landmark = list;
  }
  return list;
}

bool unless_cyclic(bool is_cyclic) {
  if (is_cyclic) throw CyclicTerm();
  return true;
}

// If the list has a short cycle near its start, a cell that lies within it comes round again.
bool has_short_cycle(Cell list) {
  constexpr size_t kCells = 16;
  for (size_t passed = 0; passed < kCells && list.is_pair(); ++passed) list = list[1];
  const Cell landmark = list;
  for (size_t passed = 0; passed < kCells && list.is_pair(); ++passed) {
    list = list[1];
    if (list == landmark) return true;
  }
  return false;
}

bool memberchk(Context& c, Arguments a) {
  const Cell wanted = a[0];
  const Cell list = from_match(c, wanted, a[1]);
  if (list.is_pair()) return c.unify(list[0], wanted);
  if (list.is_variable()) return c.unify(list, c.make(kListCell, {wanted, c.variable()}));
  if (!list.is_empty_list()) c.type_error("list", list);
  return false;
}

bool like(Context& c, Arguments a) {
  if (a[0].is_variable() || a[1].is_variable()) c.instantiation_error();
  return a[0].is_text() && a[1].is_text() && holds(Comparison::Like, a[0].value(), a[1].value(), c.symbols());
}

int64_t number_variables(Context& c, Cell term, int64_t next) {
  for (const Cell variable : c.variables_of(term)) c.unify(variable, c.make("$VAR"_atom, {Cell::integer(next++)}));
  return next;
}

bool numbervars(Context& c, Arguments a) {
  const int64_t start = c.integer_of(a[1]);
  if (start > INT32_MAX || start < INT32_MIN) c.representation_error("variable_number");
  const int64_t end = number_variables(c, a[0], start);
  return c.unify(a[2], Cell::integer(end));
}

bool numbervars_from_zero(Context& c, Arguments a) {
  number_variables(c, a[0], 0);
  return true;
}

// The same in every session, and for terms that differ only in their variables.
int64_t variant_hash_of(Context& c, Cell term) {
  if (term.is_compound() && c.is_cyclic(term)) throw CyclicTerm();
  uint64_t hash = 0;
  for (std::vector<Cell> pending{term}; !pending.empty();) {
    c.poll();
    const Cell next = pending.back();
    pending.pop_back();
    if (next.is_variable()) continue;
    const Value name = next.name();
    uint64_t word = name.bits();
    if (name.is_text()) word = std::hash<std::string_view>()(c.symbols().text(name));
    if (name.is(Value::Indexed::LongNumber)) word = static_cast<uint64_t>(c.symbols().long_number(name).coefficient);
    hash = mix_hash(hash + next.arity(), word);
    for (size_t i = next.arity(); i-- > 0;) pending.push_back(next[i]);
  }
  return static_cast<int64_t>(hash >> 32);
}

bool variant_hash(Context& c, Arguments a) { return c.unify(a[1], Cell::integer(variant_hash_of(c, a[0]))); }

bool term_hash(Context& c, Arguments a) { return !c.is_ground(a[0]) || variant_hash(c, a); }

// What sum, avg, min and max see of their expression. It fails on null, which they skip.
bool aggregated_value(Context& c, Arguments a) {
  Cell value = a[0];
  if (value.is_variable()) c.instantiation_error();
  if (value.is_compound() &&
      (value.is("$eval"_atom, 1) || find_function(c.symbols().text(value.name()), value.arity()))) {
    value = c.evaluate_operand(value);
  }
  return !value.is_null() && c.unify(a[1], value);
}

bool is_control(Cell body) {
  const Value name = body.name();
  return name == ","_atom || name == ";"_atom || name == "|"_atom || name == "->"_atom || name == "*->"_atom ||
         name == "\\+"_atom || name == "{}"_atom || name == "!"_atom || name == ":"_atom || name == kListCell ||
         name.is_empty_list();
}

bool grammar_goal(Context& c, Arguments a) {
  const Cell body = a[0];
  if (!body.is_callable() && !body.is_empty_list()) c.type_error("callable", body);
  if (!is_control(body)) return c.unify(a[3], c.make("call"_atom, {body, a[1], a[2]}));
  TermArena arena;
  std::vector<Cell> variables;
  const Term source = c.to_term(body, arena, variables);
  // The two lists stand in as variables, so that a long input is not copied.
  auto count = static_cast<uint32_t>(variables.size());
  const Term before = Term::variable(count++);
  const Term after = Term::variable(count++);
  variables.insert(variables.end(), {a[1], a[2]});
  Term goal;
  try {
    goal = translate_grammar_body(source, before, after, count, c.symbols(), arena);
  } catch (const Failure& failure) {
    c.raise(c.make("type_error", {c.atom("callable"), body}), failure.problem().message);
  }
  return c.unify(a[3], c.from_term(goal, variables));
}

constexpr Builtin kBuiltins[] = {
    {"memberchk", 2, memberchk},
    {"$from_match", 3, [](Context& c, Arguments a) { return c.unify(a[2], from_match(c, a[0], a[1])); }},
    {"$finite", 1, [](Context& c, Arguments a) { return unless_cyclic(c.is_cyclic(a[0])); }},
    {"$whole", 1, [](Context& /*c*/, Arguments a) { return unless_cyclic(Heap::skip_list(a[0]).tail.is_pair()); }},
    {"$walks", 1, [](Context& /*c*/, Arguments a) { return unless_cyclic(has_short_cycle(a[0])); }},
    {"like", 2, like},
    {"numbervars", 1, numbervars_from_zero},
    {"numbervars", 3, numbervars},
    {"term_hash", 2, term_hash},
    {"$variant_hash", 2, variant_hash},
    {"$aggregated_value", 2, aggregated_value},
    {"$grammar_goal", 4, grammar_goal},
};

}  // namespace

std::span<const Builtin> term_utility_builtins() { return kBuiltins; }

}  // namespace dbcall::prolog
