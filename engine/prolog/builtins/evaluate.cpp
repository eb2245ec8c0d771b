// Arithmetic on terms that are known only at run time.
#include <chrono>
#include <ctime>
#include <random>

#include "core/numbers/small_integers.hpp"
#include "engine/prolog/builtins/context.hpp"
#include "engine/prolog/terms/walk.hpp"
#include "frontend/syntax/characters.hpp"

namespace dbcall::prolog {

// SplitMix64.
uint64_t Context::random_bits() {
  if (random_state_ == 0) {
    std::random_device device;
    random_state_ = uint64_t{device()} << 32 | device();
  }
  uint64_t bits = random_state_ += 0x9e3779b97f4a7c15;
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return bits ^ bits >> 31;
}

std::optional<Value> Context::named_number(Value name) {
  const std::string_view text = symbols_.text(name);
  if (text == "random" || text == "random_float") {
    return real_value((static_cast<double>(random_bits() >> 12) + 0.5) / 0x1p52, symbols_);
  }
  if (text == "cputime") return real_value(static_cast<double>(std::clock()) / CLOCKS_PER_SEC, symbols_);
  if (text == "realtime") return integer_value(std::time(nullptr), symbols_);
  return find_constant(text, symbols_);
}

Value Context::apply_function(Function function, std::span<Value> operands) {
  int64_t result = 0;
  if (operands.front().is_small_integer() && operands.back().is_small_integer() &&
      apply_small(function, operands.front().as_small_integer(), operands.back().as_small_integer(), result)) {
    return Value::small_integer(result);
  }
  if (operands.front().is_text() || operands.back().is_text()) {
    try {
      return apply(function, operands, symbols_);
    } catch (const ValueError&) {
      if (!host_.evaluates_atoms()) throw;
      for (Value& operand : operands) {
        if (operand.is_text()) operand = named_number(operand).value_or(operand);
      }
    }
  }
  return apply(function, operands, symbols_);
}

bool Context::compare_values(Comparison comparison, Value left, Value right) {
  Value& text = left.is_text() ? left : right;
  if (text.is_text() && (left.is_number() || right.is_number()) && host_.evaluates_atoms()) {
    text = named_number(text).value_or(text);
  }
  return holds(comparison, left, right, symbols_);
}

// A list of one code or one character stands for that code.
Value Context::code_in_list(Cell list) {
  if (!list[1].is_empty_list()) type_error("evaluable", indicator(list.key()));
  if (list[0].is_number()) return list[0].value();
  const std::string_view text = list[0].is_text() ? symbols_.text(list[0].value()) : "";
  if (text.empty() || first_character(text).size != text.size()) type_error("character", list[0]);
  return Value::small_integer(first_character(text).code);
}

Value Context::apply_term(Cell term, std::span<Value> operands) {
  const Cell functor = term.functor_cell();
  KnownFunction& known = known_functions_[mix_hash(0, functor.bits()) % known_functions_.size()];
  if (known.functor == functor) return apply_function(known.function, operands);

  const std::string_view name = symbols_.text(term.name());
  if (const std::optional<Function> function = find_function(name, operands.size())) {
    symbols_.pin(term.name());
    known = {functor, *function};
    return apply_function(*function, operands);
  }
  if (term.is("$eval"_atom, 1) && operands[0].is_text()) {
    if (const std::optional<Value> number = named_number(operands[0])) return *number;
    throw ValueError(ValueError::Kind::NotNumber, operands[0]);
  }
  if (name != "random" || operands.size() != 1) type_error("evaluable", indicator(term.key()));
  if (operands[0].is_null()) return operands[0];
  const int64_t bound = integer_of(operands[0]);
  if (bound <= 0) throw ValueError(ValueError::Kind::Undefined);
  return integer_value(static_cast<int64_t>(static_cast<unsigned __int128>(random_bits()) * bound >> 64), symbols_);
}

Value Context::evaluate_operand(Cell expression) {
  expression = expression.resolved();
  if (expression.is_number() || expression.is_text() || expression.is_null()) return expression.value();
  Walk walk(*this, {&expression, 1}, Walk::Sharing::Copies);
  open_terms_.clear();
  operands_.clear();
  const auto visit = [&](Cell cell) {
    if (cell.is_variable()) instantiation_error();
    if (cell.is_empty_list()) type_error("evaluable", indicator(cell.key()));
    if (cell.is_structure()) {
      open_terms_.emplace_back(cell, 0);
      walk.visit(cell.arity());
    } else {
      operands_.push_back(cell.is_pair() ? code_in_list(cell) : cell.value());
    }
  };
  visit(expression);
  while (!open_terms_.empty()) {
    auto& [term, next] = open_terms_.back();
    if (next < term.arity()) {
      visit(term[next++]);
      continue;
    }
    const Value result = apply_term(term, std::span(operands_).last(next));
    operands_.resize(operands_.size() - next);
    operands_.push_back(result);
    open_terms_.pop_back();
  }
  return operands_.back();
}

Value Context::evaluate(Cell expression) {
  Value value = evaluate_operand(expression);
  return value.is_text() ? apply_function(Function::Identity, {&value, 1}) : value;
}

}  // namespace dbcall::prolog
