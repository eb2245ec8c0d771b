#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include "core/known_atoms.hpp"
#include "core/number.hpp"
#include "core/value.hpp"

namespace dbcall {

// Holds, once each, the values that do not fit in a word. What it returns stays valid as more is added.
class Symbols {
 public:
  Symbols();
  ~Symbols();
  Symbols(const Symbols&) = delete;
  Symbols& operator=(const Symbols&) = delete;

  Value atom(std::string_view text);
  std::string_view text(Value atom) const;

  // For core/number.cpp, which decides which numbers are long.
  Value long_number(const Number& number);
  const Number& long_number(Value value) const;

  Value compound(Value name, std::span<const Value> arguments);
  Value list(std::span<const Value> items);
  Value name(Value compound) const;
  std::span<const Value> arguments(Value compound) const;
  bool is_ground(Value value) const;

 private:
  struct Tables;
  std::unique_ptr<Tables> tables_;
};

}  // namespace dbcall
