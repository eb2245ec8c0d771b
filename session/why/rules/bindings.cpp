#include "session/why/rules/bindings.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

namespace dbcall::why {
namespace {

template <typename Replace>
Value with_variables(Value value, Symbols& symbols, Replace replace) {
  return tabling::replace_variables(value, symbols, [&](uint32_t number) { return replace(Value::variable(number)); });
}

// No value in it holds a variable that it binds.
class Substitution {
 public:
  explicit Substitution(Symbols& symbols) : symbols_(symbols) {}

  Value apply(Value value) const {
    return with_variables(value, symbols_, [&](Value variable) {
      const auto found = values_.find(variable);
      return found != values_.end() ? found->second : variable;
    });
  }

  bool unify(Value left, Value right) {
    for (std::vector<std::pair<Value, Value>> pending{{left, right}}; !pending.empty();) {
      const auto top = [&](Value value) { return value.is_variable() ? apply(value) : value; };
      const Value a = top(pending.back().first);
      const Value b = top(pending.back().second);
      pending.pop_back();
      if (a == b) continue;
      if (a.is_variable() || b.is_variable()) {
        if (!(b.is_variable() ? bind(b, apply(a)) : bind(a, apply(b)))) return false;
        continue;
      }
      if (!a.is_compound() || !b.is_compound() || key_of(a, symbols_) != key_of(b, symbols_)) return false;
      const Row arguments = symbols_.arguments(a);
      for (size_t i = 0; i < arguments.size(); ++i) pending.emplace_back(arguments[i], symbols_.arguments(b)[i]);
    }
    return true;
  }

 private:
  bool bind(Value variable, Value value) {
    if (value.is_compound() && std::ranges::count(variables_in({&value, 1}, symbols_), variable) > 0) return false;
    values_[variable] = value;
    for (const Value open : open_) values_[open] = apply(values_[open]);
    if (!symbols_.is_ground(value)) open_.push_back(variable);
    return true;
  }

  Symbols& symbols_;
  std::unordered_map<Value, Value> values_;
  std::vector<Value> open_;  // bound to values that are not ground
};

}  // namespace

Value instance(Term term, const Bindings& bindings, Symbols& symbols) {
  TermArena arena;
  return to_value(arena.substitute(term, [&](Term variable) { return Term::leaf(bindings[variable.head.index()]); }),
                  symbols);
}

tabling::Tuple canonical(Row values, Symbols& symbols) {
  std::unordered_map<Value, Value> numbers;
  tabling::Tuple result;
  result.reserve(values.size());
  for (const Value value : values) {
    result.push_back(with_variables(value, symbols, [&](Value variable) {
      return numbers.emplace(variable, Value::variable(static_cast<uint32_t>(numbers.size()))).first->second;
    }));
  }
  return result;
}

Value canonical(Value value, Symbols& symbols) {
  return symbols.is_ground(value) ? value : canonical({&value, 1}, symbols)[0];
}

std::optional<Bindings> unified(const Bindings& bindings, Row own, Row other, Symbols& symbols) {
  const uint32_t first_other = tabling::is_ground(other, symbols) ? 0 : tabling::variable_count(bindings, symbols);
  const auto apart = [&](Value variable) { return Value::variable(first_other + variable.index()); };
  Substitution substitution(symbols);
  for (size_t i = 0; i < own.size(); ++i) {
    if (!substitution.unify(own[i], with_variables(other[i], symbols, apart))) return std::nullopt;
  }
  Bindings result = bindings;
  for (Value& value : result) value = substitution.apply(value);
  return result;
}

std::optional<Bindings> unified(const Bindings& bindings, Term own, Value other, Symbols& symbols) {
  if (!own.is_compound() || !other.is_compound()) {
    const Value whole = instance(own, bindings, symbols);
    return unified(bindings, {&whole, 1}, {&other, 1}, symbols);
  }
  if (own.key() != key_of(other, symbols)) return std::nullopt;
  const Row others = symbols.arguments(other);
  tabling::Tuple arguments;
  for (size_t i = 0; i < own.arity; ++i) {
    if (own[i].is_constant() && !others[i].is_variable() && own[i].head != others[i]) return std::nullopt;
    arguments.push_back(instance(own[i], bindings, symbols));
  }
  return unified(bindings, arguments, others, symbols);
}

tabling::Tuple variables_in(Row values, const Symbols& symbols) {
  tabling::Tuple found;
  std::unordered_set<Value> seen;
  for (std::vector<Value> pending(values.rbegin(), values.rend()); !pending.empty();) {
    const Value next = pending.back();
    pending.pop_back();
    if (next.is_variable() && seen.insert(next).second) found.push_back(next);
    if (!next.is_compound() || symbols.is_ground(next)) continue;
    pending.insert(pending.end(), symbols.arguments(next).rbegin(), symbols.arguments(next).rend());
  }
  return found;
}

PredicateKey key_of(Value goal, const Symbols& symbols) {
  return {goal.is_compound() ? symbols.name(goal) : goal, static_cast<uint32_t>(arguments_of(goal, symbols).size())};
}

Row arguments_of(Value goal, const Symbols& symbols) { return goal.is_compound() ? symbols.arguments(goal) : Row(); }

Value goal_of(Value name, Row arguments, Symbols& symbols) {
  return arguments.empty() ? name : symbols.compound(name, arguments);
}

}  // namespace dbcall::why
