// Type tests, and arithmetic as a goal that is built at run time.
#include "core/comparison.hpp"
#include "engine/prolog/builtins/registry.hpp"

namespace dbcall::prolog {
namespace {

template <bool (Cell::*kTest)() const>
bool test(Context&, Arguments a) {
  return (a[0].*kTest)();
}

bool is_whole(Context& c, Cell cell) {
  return cell.is_small_integer() || (cell.is_number() && is_integer(cell.value(), c.symbols()));
}

bool is_atom(Context&, Arguments a) { return a[0].is_text() || a[0].is_null(); }

template <Comparison kComparison>
bool compare_values(Context& c, Arguments a) {
  const Value left = c.evaluate_operand(a[0]);
  return c.compare_values(kComparison, left, c.evaluate_operand(a[1]));
}

Value whole_of(Context& c, Cell cell) {
  if (!is_whole(c, cell)) c.type_error("integer", cell);
  return cell.value();
}

Value natural_value_of(Context& c, Cell cell) {
  if (compare_numbers(whole_of(c, cell), Value::small_integer(0), c.symbols()) < 0) {
    c.type_error("not_less_than_zero", cell);
  }
  return cell.value();
}

Value calculate(Context& c, Function function, Value left, Value right) {
  Value operands[] = {left, right};
  return c.apply_function(function, operands);
}

bool succ(Context& c, Arguments a) {
  constexpr Value kOne = Value::small_integer(1);
  if (!a[1].is_variable()) natural_value_of(c, a[1]);
  if (!a[0].is_variable()) return c.unify(a[1], calculate(c, Function::Add, natural_value_of(c, a[0]), kOne));
  if (a[1] == Cell::integer(0)) return false;
  return c.unify(a[0], calculate(c, Function::Subtract, whole_of(c, a[1]), kOne));
}

bool plus(Context& c, Arguments a) {
  const auto number = [&](size_t i) {
    if (!a[i].is_number() && !a[i].is_null()) c.type_error("number", a[i]);
    return a[i].value();
  };
  if (a[0].is_variable()) return c.unify(a[0], calculate(c, Function::Subtract, number(2), number(1)));
  if (a[1].is_variable()) return c.unify(a[1], calculate(c, Function::Subtract, number(2), number(0)));
  return c.unify(a[2], calculate(c, Function::Add, number(0), number(1)));
}

constexpr Builtin kBuiltins[] = {
    {"var", 1, test<&Cell::is_variable>, kIso},
    {"nonvar", 1, [](Context&, Arguments a) { return !a[0].is_variable(); }, kIso},
    {"atom", 1, is_atom, kIso},
    {"string", 1, test<&Cell::is_text>},
    {"number", 1, test<&Cell::is_number>, kIso},
    {"integer", 1, [](Context& c, Arguments a) { return is_whole(c, a[0]); }, kIso},
    {"rational", 1, [](Context& c, Arguments a) { return is_whole(c, a[0]); }},
    {"float", 1, [](Context& c, Arguments a) { return a[0].is_number() && !is_whole(c, a[0]); }, kIso},
    {"atomic", 1, test<&Cell::is_atomic>, kIso},
    {"compound", 1, test<&Cell::is_compound>, kIso},
    {"callable", 1, test<&Cell::is_callable>, kIso},
    {"is_list", 1, [](Context&, Arguments a) { return Heap::skip_list(a[0]).tail.is_empty_list(); }},
    {"ground", 1, [](Context& c, Arguments a) { return c.is_ground(a[0]); }, kIso},
    {"cyclic_term", 1, [](Context& c, Arguments a) { return c.is_cyclic(a[0]); }},
    {"acyclic_term", 1, [](Context& c, Arguments a) { return !c.is_cyclic(a[0]); }, kIso},
    {"is", 2, [](Context& c, Arguments a) { return c.unify(a[0], c.evaluate(a[1])); }, kIso},
    {"=:=", 2, compare_values<Comparison::Equal>, kIso},
    {"=\\=", 2, compare_values<Comparison::NotEqual>, kIso},
    {"<", 2, compare_values<Comparison::Less>, kIso},
    {"=<", 2, compare_values<Comparison::LessOrEqual>, kIso},
    {">", 2, compare_values<Comparison::Greater>, kIso},
    {">=", 2, compare_values<Comparison::GreaterOrEqual>, kIso},
    {"succ", 2, succ},
    {"plus", 3, plus},
};

}  // namespace

std::span<const Builtin> type_builtins() { return kBuiltins; }

}  // namespace dbcall::prolog
