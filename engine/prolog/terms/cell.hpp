#pragma once

#include <bit>
#include <cstdint>

#include "core/known_atoms.hpp"
#include "core/term.hpp"
#include "core/value.hpp"

namespace dbcall::prolog {

// A word of the engine's heap. A constant has the same bits as its Value; the other tags hold an address. The
// tests and accessors expect a resolved cell, and return resolved cells.
class Cell {
 public:
  enum Tag : uint8_t {
    kReference = 0,  // to itself, when it is an unbound variable
    kStructure = 2,  // to a functor cell, which the arguments follow
    kPair = 3,       // to the head and the tail of a list
    kFunctor = 5,
  };
  static constexpr uint32_t kMaxArity = (1U << 29) - 1;

  Cell() = default;
  // The Value is not a compound or a variable.
  constexpr Cell(Value constant) : bits_(constant.bits()) {}  // NOLINT(google-explicit-constructor)
  static constexpr Cell from_bits(uint64_t bits) { return Value::from_bits(bits); }
  static constexpr Cell integer(int64_t small) { return Value::small_integer(small); }
  static Cell reference(const Cell* to) { return from_bits(std::bit_cast<uint64_t>(to)); }
  static Cell structure(const Cell* at) { return from_bits(std::bit_cast<uint64_t>(at) + kStructure); }
  static Cell pair(const Cell* at) { return from_bits(std::bit_cast<uint64_t>(at) + kPair); }
  static constexpr Cell functor(Value name, uint64_t arity) {
    return from_bits(uint64_t{name.index()} << 32 | arity << 3 | kFunctor);
  }

  // Follows bound variables.
  Cell resolved() const {
    Cell cell = *this;
    while (cell.is_variable()) {
      const Cell next = *cell.target();
      if (next == cell) break;
      cell = next;
    }
    return cell;
  }

  constexpr bool is_variable() const { return tag() == kReference; }
  constexpr bool is_pair() const { return tag() == kPair; }
  constexpr bool is_structure() const { return tag() == kStructure; }
  constexpr bool is_compound() const { return (bits_ & 6) == 2; }
  constexpr bool is_atomic() const { return !has_address(); }
  constexpr bool is_text() const { return value().is_text(); }
  constexpr bool is_null() const { return value().is_null(); }
  constexpr bool is_empty_list() const { return value().is_empty_list(); }
  constexpr bool is_number() const { return value().is_number(); }
  constexpr bool is_small_integer() const { return value().is_small_integer(); }
  constexpr bool is_callable() const { return is_text() || is_compound(); }
  bool is(Value name, uint32_t count) const { return !is_variable() && arity() == count && this->name() == name; }

  // Of an atomic cell.
  constexpr Value value() const { return Value::from_bits(bits_); }
  constexpr int64_t as_small_integer() const { return value().as_small_integer(); }
  // An atomic cell is its own name, with arity 0.
  Value name() const { return is_structure() ? functor_cell().functor_name() : is_pair() ? kListCell : value(); }
  uint32_t arity() const { return is_structure() ? functor_cell().functor_arity() : is_pair() ? 2 : 0; }
  PredicateKey key() const { return {name(), arity()}; }
  // An argument, from 0.
  Cell operator[](size_t index) const { return arguments()[index].resolved(); }

  constexpr uint64_t bits() const { return bits_; }
  constexpr uint64_t tag() const { return bits_ & Value::kTagMask; }
  constexpr bool has_address() const { return (0b1101U >> tag() & 1) != 0; }
  Cell* address() const { return std::bit_cast<Cell*>(bits_ & ~Value::kTagMask); }
  Cell* target() const { return std::bit_cast<Cell*>(bits_); }
  Cell* pair_cells() const { return std::bit_cast<Cell*>(bits_ - kPair); }
  Cell* structure_cells() const { return std::bit_cast<Cell*>(bits_ - kStructure); }
  Cell* arguments() const { return is_pair() ? pair_cells() : structure_cells() + 1; }
  Cell functor_cell() const { return *structure_cells(); }
  constexpr Value functor_name() const { return Value::indexed(Value::Indexed::Text, bits_ >> 32); }
  constexpr uint32_t functor_arity() const { return static_cast<uint32_t>(bits_) >> 3; }

  friend constexpr bool operator==(Cell, Cell) = default;

 private:
  uint64_t bits_;
};

}  // namespace dbcall::prolog
