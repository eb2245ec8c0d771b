#pragma once

#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "core/symbols.hpp"

namespace dbcall {

struct Operator {
  enum class Type : uint8_t { Xfx, Xfy, Yfx, Fy, Fx, Xf, Yf };
  Value name;
  Type type = Type::Xfx;
  int priority = 0;
};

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
