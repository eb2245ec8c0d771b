// The library goals that a plan can express: tests, arithmetic, dates and known lists.

#include "metaeval/unfold/unfolder.hpp"

namespace dbcall {

std::optional<bool> Unfolder::builtin(Term goal) {
  const auto result = [&](Term target, Function function, std::vector<Expr> arguments) {
    const std::string_view name = Bindings::is_free(target) ? bindings_.name(target) : std::string_view();
    Expr value = function == Function::Identity && arguments[0].kind == Expr::Kind::Apply
                     ? std::move(arguments[0])
                     : applied(function, std::move(arguments));
    return unify(target, computed(std::move(value), true, name));
  };
  if (goal.is("="_atom, 2)) return unify(goal[0], goal[1]);
  if (goal.is("\\="_atom, 2)) {
    if (is_ground(goal)) return compare(Comparison::Different, goal[0], goal[1]);
    bindings_.pin(goal);
    return negation([&] { return unify(goal[0], goal[1]); });
  }
  if (goal.is("is"_atom, 2)) return result(goal[0], Function::Identity, {arithmetic(goal[1])});
  if (goal.is("like"_atom, 2)) return compare(Comparison::Like, goal[0], goal[1]);
  if (goal.is("date_parts"_atom, 4)) {
    const Expr date = value_of(goal[0]);
    return result(goal[1], Function::Year, {date}) && result(goal[2], Function::Month, {date}) &&
           result(goal[3], Function::Day, {date});
  }
  if (goal.is("days_between"_atom, 3)) {
    return result(goal[2], Function::DaysBetween, {value_of(goal[0]), value_of(goal[1])});
  }
  if (goal.is("between"_atom, 3) && Bindings::is_known(bindings_.walk(goal[2])) &&
      bindings_.walk(goal[0]).head.is_small_integer() && bindings_.walk(goal[1]).head.is_small_integer()) {
    // X // 1 is X for an integer, and an error for other numbers and text, as between/3 has it.
    const Expr whole = applied(Function::IntegerDivide, {value_of(goal[2]), Expr::of(Value::small_integer(1))});
    return test(Comparison::GreaterOrEqual, whole, value_of(goal[0])) &&
           test(Comparison::LessOrEqual, value_of(goal[2]), value_of(goal[1]));
  }
  if (goal.arity == 2) {
    if (const auto comparison = find_comparison(symbols_.text(goal.head)))
      return compare(*comparison, goal[0], goal[1]);
  }
  if (const auto done = type_test(goal)) return done;
  return list_goal(goal);
}

bool Unfolder::test(Comparison comparison, Expr left, Expr right) {
  if (left.is_constant() && right.is_constant()) return holds(comparison, left.value, right.value, symbols_);
  emit(op::Test{comparison, std::move(left), std::move(right)});
  return true;
}

bool Unfolder::compare(Comparison comparison, Term left, Term right) {
  if (is_arithmetic(comparison)) {
    Expr first = arithmetic(left);
    return test(comparison, std::move(first), arithmetic(right));
  }
  const bool identity = comparison == Comparison::Same || comparison == Comparison::Different;
  left = bindings_.walk(left);
  right = bindings_.walk(right);
  if (identity && (Bindings::is_free(left) || Bindings::is_free(right))) {
    if (Bindings::is_lost(left) || Bindings::is_lost(right)) value_of(Bindings::lost());
    bindings_.pin(arena_.make("-"_atom, {left, right}));
    return (left.head == right.head) == (comparison == Comparison::Same);
  }
  Expr first = value_of(left);
  Expr second = value_of(right);
  if (!identity || !(left.is_compound() || right.is_compound()))
    return test(comparison, std::move(first), std::move(second));
  // Terms are compared argument by argument, which SQL can do.
  const auto same = [&] { return unify(left, right); };
  return comparison == Comparison::Same ? same() : negation(same);
}

std::optional<bool> Unfolder::type_test(Term goal) {
  if (goal.arity != 1) return std::nullopt;
  const Term subject = bindings_.walk(goal[0]);
  if (Bindings::is_free(subject) && (goal.head == "var"_atom || goal.head == "nonvar"_atom)) {
    bindings_.pin(subject);
    return goal.head == "var"_atom;
  }
  if (!Bindings::is_known(subject) || !is_scalar(subject)) return std::nullopt;
  if (goal.head == "nonvar"_atom || goal.head == "atomic"_atom || goal.head == "ground"_atom) return true;
  if (goal.head == "var"_atom || goal.head == "compound"_atom) return false;
  // In the standard order the numbers are what lies between null and the empty text.
  const auto number = [&] {
    return compare(Comparison::Different, subject, Term::leaf(Value::null())) &&
           compare(Comparison::Before, subject, Term::leaf(""_atom));
  };
  if (goal.head == "number"_atom) return number();
  if (goal.head == "atom"_atom) return negation(number);
  return std::nullopt;
}

std::optional<bool> Unfolder::list_goal(Term goal) {
  if (goal.is("member"_atom, 2) || goal.is("memberchk"_atom, 2)) {
    const auto items = list_items(goal[1]);
    if (!items) return std::nullopt;
    if (goal.head == "member"_atom) return member(goal[0], *items);
    bindings_.pin(goal);
    return once([&] { return member(goal[0], *items); });
  }
  if (goal.arity < 2 || symbols_.text(goal.head) != "maplist" || !rules_.resolver.library().find(goal.key())) {
    return std::nullopt;
  }
  constexpr size_t kLongestUnrolled = 50;
  const auto first = list_items(goal[1]);
  if (!first || first->size() > kLongestUnrolled || is_pure_prolog(goal)) return std::nullopt;
  std::vector<std::vector<Term>> calls(first->size());
  for (const Term list : goal.arguments().subspan(1)) {
    std::vector<Term> items;
    items.reserve(calls.size());
    for (auto& arguments : calls) items.push_back(arguments.emplace_back(bindings_.fresh()));
    if (!unify(list, arena_.list(items))) return false;
  }
  return std::ranges::all_of(calls, [&](const std::vector<Term>& arguments) { return call(goal[0], arguments); });
}

bool Unfolder::member(Term item, const std::vector<Term>& items) {
  if (!std::ranges::all_of(items, [](Term next) { return variables_of(next).empty(); })) {
    return alternatives(items.size(), [&](size_t index) { return unify(item, items[index]); });
  }
  auto rows = std::make_shared<Relation>(1);
  for (const Term next : items) *rows->add() = to_value(next, symbols_);
  return facts({&item, 1}, std::move(rows), "a list");
}

}  // namespace dbcall
