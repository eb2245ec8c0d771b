#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "core/symbols.hpp"

namespace dbcall {

struct Operator {
  enum class Type : uint8_t { Xfx, Xfy, Yfx, Fy, Fx, Xf, Yf };
  Value name;
  Type type = Type::Xfx;
  int priority = 0;
  // One of dbcall's own, such as `on`. Rules use these words as plain names too, so the writer does not treat them
  // as operators.
  bool is_keyword = false;

  // The highest priority that each operand may have.
  int left_limit() const { return type == Type::Yfx || type == Type::Yf ? priority : priority - 1; }
  int right_limit() const { return type == Type::Xfy || type == Type::Fy ? priority : priority - 1; }
};

// Reads xfx, fy and so on.
std::optional<Operator::Type> find_operator_type(std::string_view name);

// The operator table of a session, which the reader and the writer share.
class Operators {
 public:
  // Starts with the operators of ISO, of SWI-Prolog and of dbcall.
  explicit Operators(Symbols& symbols);

  // Priority 0 removes the operator.
  void define(const Operator& op);
  std::optional<Operator> prefix(Value name) const;
  std::optional<Operator> infix(Value name) const;
  std::optional<Operator> postfix(Value name) const;
  std::vector<Operator> all() const;

 private:
  std::unordered_map<Value, Operator> prefix_, infix_, postfix_;
};

}  // namespace dbcall
