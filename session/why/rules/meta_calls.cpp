#include "session/why/rules/meta_calls.hpp"

#include <algorithm>
#include <array>

#include "frontend/goal_shapes.hpp"
#include "session/why/rules/bindings.hpp"

namespace dbcall::why {
namespace {

using tabling::Tuple;

constexpr size_t kItemsAtOnce = 20;
constexpr size_t kDeepest = 50;

class Expander {
 public:
  Expander(Value goal, Symbols& symbols)
      : symbols_(symbols), next_variable_(tabling::variable_count({&goal, 1}, symbols)) {}

  std::optional<Value> expand(Value goal) {
    if (!goal.is_compound()) return std::nullopt;
    const std::string_view name = symbols_.text(symbols_.name(goal));
    const Row arguments = symbols_.arguments(goal);
    const size_t arity = arguments.size();
    if (name == "call") return applied(arguments[0], arguments.subspan(1));
    if (name == ">>" && arity >= 2) return lambda(arguments);
    if ((name == "^" || name == ":") && arity == 2) return arguments[1];
    if (name == "phrase" && (arity == 2 || arity == 3)) return phrase(arguments);
    if (name == "maplist" && arity >= 2) return over_lists(goal, arity - 1, false);
    if (name == "foldl" && arity >= 4) return over_lists(goal, arity - 3, true);
    if (((name == "include" || name == "exclude") && arity == 3) || (name == "partition" && arity == 4))
      return filter(goal);
    return std::nullopt;
  }

 private:
  Value fresh() { return Value::variable(next_variable_++); }
  Value pair(Value name, Value left, Value right) { return symbols_.compound(name, std::array{left, right}); }
  bool is_cell(Value list) const { return key_of(list, symbols_) == PredicateKey{kListCell, 2}; }

  Value all_of(const Tuple& goals) {
    Value rest = goals.empty() ? "true"_atom : goals.back();
    for (size_t i = goals.size(); i-- > 1;) rest = pair(","_atom, goals[i - 1], rest);
    return rest;
  }

  std::optional<Value> applied(Value closure, Row more) {
    const PredicateKey key = key_of(closure, symbols_);
    if (!key.name.is_text()) return std::nullopt;
    const bool is_labelled = key == PredicateKey{":"_atom, 2};
    const Value inner = is_labelled ? symbols_.arguments(closure)[1] : closure;
    if (!key_of(inner, symbols_).name.is_text()) return std::nullopt;
    Tuple arguments(arguments_of(inner, symbols_).begin(), arguments_of(inner, symbols_).end());
    arguments.insert(arguments.end(), more.begin(), more.end());
    const Value goal = goal_of(key_of(inner, symbols_).name, arguments, symbols_);
    return is_labelled ? pair(":"_atom, symbols_.arguments(closure)[0], goal) : goal;
  }

  // A lambda is copied before each call, except for the variables to the left of its `/`.
  std::optional<Value> lambda(Row arguments) {
    const bool has_free = key_of(arguments[0], symbols_) == PredicateKey{"/"_atom, 2};
    const Tuple free = has_free ? variables_in(symbols_.arguments(arguments[0]).first(1), symbols_) : Tuple();
    Bindings copies(next_variable_);
    for (uint32_t v = 0; v < copies.size(); ++v)
      copies[v] = std::ranges::count(free, Value::variable(v)) > 0 ? Value::variable(v) : fresh();
    TermArena arena;
    const auto copy = [&](Value value) { return instance(arena.from_value(value, symbols_), copies, symbols_); };
    Value parameters = copy(has_free ? symbols_.arguments(arguments[0])[1] : arguments[0]);
    Row given = arguments.subspan(2);
    Tuple goals;
    for (; is_cell(parameters) && !given.empty(); parameters = symbols_.arguments(parameters)[1]) {
      goals.push_back(pair("="_atom, symbols_.arguments(parameters)[0], given[0]));
      given = given.subspan(1);
    }
    const std::optional<Value> body = applied(copy(arguments[1]), given);
    if (!body) return std::nullopt;
    goals.push_back(*body);
    return all_of(goals);
  }

  std::optional<Value> phrase(Row arguments) {
    if (is_control(key_of(arguments[0], symbols_)) || is_cell(arguments[0])) return std::nullopt;
    return applied(arguments[0], std::array{arguments[1], arguments.size() == 3 ? arguments[2] : Value::empty_list()});
  }

  std::optional<Value> over_lists(Value goal, size_t list_count, bool folds) {
    Tuple rest(symbols_.arguments(goal).begin(), symbols_.arguments(goal).end());
    const std::span<Value> lists = std::span(rest).subspan(1, list_count);
    Tuple goals;
    for (size_t taken = 0; taken < kItemsAtOnce && std::ranges::any_of(lists, [&](Value v) { return is_cell(v); });
         ++taken) {
      Tuple items;
      for (Value& list : lists) {
        const Value cell = is_cell(list) ? list : pair(kListCell, fresh(), fresh());
        if (cell != list) goals.push_back(pair("="_atom, list, cell));
        items.push_back(symbols_.arguments(cell)[0]);
        list = symbols_.arguments(cell)[1];
      }
      if (folds) items.push_back(rest[list_count + 1]);
      if (folds) items.push_back(rest[list_count + 1] = fresh());
      const std::optional<Value> call = applied(rest[0], items);
      if (!call) return std::nullopt;
      goals.push_back(*call);
    }
    if (std::ranges::any_of(lists, &Value::is_empty_list)) {
      for (const Value list : lists) {
        if (!list.is_empty_list()) goals.push_back(pair("="_atom, list, Value::empty_list()));
      }
      if (folds) goals.push_back(pair("="_atom, rest[list_count + 1], rest[list_count + 2]));
      return all_of(goals);
    }
    if (goals.empty()) return std::nullopt;
    goals.push_back(symbols_.compound(symbols_.name(goal), rest));
    return all_of(goals);
  }

  // Only the tests, which are what decided its lists.
  std::optional<Value> filter(Value goal) {
    Tuple rest(symbols_.arguments(goal).begin(), symbols_.arguments(goal).end());
    Tuple goals;
    for (; is_cell(rest[1]) && goals.size() < kItemsAtOnce; rest[1] = symbols_.arguments(rest[1])[1]) {
      const std::optional<Value> test = applied(rest[0], symbols_.arguments(rest[1]).first(1));
      if (!test) return std::nullopt;
      goals.push_back(symbols_.compound("ignore"_atom, std::array{*test}));
    }
    for (size_t i = 2; i < rest.size(); ++i) rest[i] = fresh();
    if (is_cell(rest[1])) goals.push_back(symbols_.compound(symbols_.name(goal), rest));
    return all_of(goals);
  }

  Symbols& symbols_;
  uint32_t next_variable_;
};

class Generaliser {
 public:
  Generaliser(std::vector<Value>& values, const Resolver& resolver, TermArena& arena)
      : values_(values), resolver_(resolver), arena_(arena) {}

  Term goal(Term term, size_t depth) {
    if (!term.is_compound() || depth > kDeepest) return same(term);
    const std::string_view meta = meta_arguments(term.key(), resolver_.program(), resolver_.library());
    const bool evaluates = term.is("is"_atom, 2) || compares_arithmetically(term);
    std::vector<Term> arguments(term.arguments().begin(), term.arguments().end());
    for (size_t i = 0; i < arguments.size(); ++i) {
      Term& argument = arguments[i];
      if (term.is(":"_atom, 2)) {
        argument = goal(argument, depth + 1);
      } else if (!meta.empty()) {
        argument = meta[i] == '0' ? goal(argument, depth + 1) : same(argument);
      } else if (has_only_column_forms(term)) {
        const Term value = argument[1].is_compound() ? goal(argument[1], depth + 1) : parameter(argument[1]);
        argument = arena_.make(argument.head, {argument[0], value});
      } else {
        argument = evaluates && argument.is_compound() ? same(argument) : parameter(argument);
      }
    }
    return arena_.make(term.head, arguments);
  }

 private:
  Term same(Term term) {
    return arena_.substitute(term, [&](Term variable) { return parameter(variable); });
  }

  Term parameter(Term term) {
    const Value value = to_value(term, resolver_.symbols());
    auto found = term.is_variable() ? std::ranges::find(values_, value) : values_.end();
    if (found == values_.end()) found = values_.insert(found, value);
    return Term::variable(static_cast<uint32_t>(found - values_.begin()));
  }

  std::vector<Value>& values_;
  const Resolver& resolver_;
  TermArena& arena_;
};

}  // namespace

std::optional<Value> called_by(Value goal, Symbols& symbols) { return Expander(goal, symbols).expand(goal); }

Term without_values(Term goal, std::vector<Value>& values, const Resolver& resolver, TermArena& arena) {
  return Generaliser(values, resolver, arena).goal(goal, 0);
}

}  // namespace dbcall::why
