#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <utility>

#include "core/known_atoms.hpp"
#include "core/numbers/number.hpp"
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

  // For core/numbers/number.cpp, which decides which numbers are long.
  Value long_number(const Number& number);
  const Number& long_number(Value value) const;

  Value compound(Value name, std::span<const Value> arguments);
  Value list(std::span<const Value> items);
  Value name(Value compound) const;
  std::span<const Value> arguments(Value compound) const;
  bool is_ground(Value value) const;
  // How many parts it has when it is written out, which sharing can make vast. The count stops at 2^31 - 1.
  size_t parts(Value value) const;

  // For the Prolog engine, whose loops make text and numbers that nothing keeps. While this is on, new ones are
  // temporary. Asking for one while it is off, putting it in a compound or pinning it makes it permanent.
  // Returns the previous setting.
  bool make_temporaries(bool on) { return std::exchange(makes_temporaries_, on); }
  void pin(Value value) {
    if (temporary_bytes_ != 0) pin_temporary(value);
  }
  size_t temporary_bytes() const { return temporary_bytes_; }
  // Spares a temporary from the next reclaim(). Any bit pattern may be given.
  void keep(Value value);
  void reclaim();

 private:
  struct Tables;
  void pin_temporary(Value value);

  std::unique_ptr<Tables> tables_;
  size_t temporary_bytes_ = 0;
  bool makes_temporaries_ = false;
};

}  // namespace dbcall
