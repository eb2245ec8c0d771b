#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

namespace dbcall {

// Any value, in one word. Every value has exactly one spelling, so two values unify when their bits are equal.
// What does not fit in the word (text, long numbers, compound terms) is an index into the session's Symbols.
class Value {
 public:
  // The low three bits. The Prolog engine uses the same words, and keeps tags 0, 2, 3 and 5 for its heap.
  static constexpr uint64_t kTagMask = 7;
  static constexpr uint64_t kIntegerTag = 1;
  static constexpr uint64_t kIndexedTag = 4;
  static constexpr uint64_t kPositiveFractionTag = 6;  // core/numbers/number.hpp packs the other 61 bits
  static constexpr uint64_t kNegativeFractionTag = 7;

  static constexpr int64_t kMaxSmallInteger = (int64_t{1} << 60) - 1;
  static constexpr int64_t kMinSmallInteger = -(int64_t{1} << 60);

  // The low byte of a value with kIndexedTag.
  enum class Indexed : uint8_t { Null = 4, EmptyList = 12, Text = 20, LongNumber = 28, Compound = 36, Variable = 44 };

  constexpr Value() = default;
  static constexpr Value from_bits(uint64_t bits) { return Value(bits); }
  static constexpr Value indexed(Indexed kind, uint64_t index) {
    return Value(index << 8 | static_cast<uint8_t>(kind));
  }
  static constexpr Value null() { return {}; }
  static constexpr Value empty_list() { return indexed(Indexed::EmptyList, 0); }
  static constexpr Value variable(uint32_t number) { return indexed(Indexed::Variable, number); }
  static constexpr bool fits_small_integer(int64_t n) { return n >= kMinSmallInteger && n <= kMaxSmallInteger; }
  static constexpr Value small_integer(int64_t n) { return Value(static_cast<uint64_t>(n) << 3 | kIntegerTag); }

  constexpr uint64_t bits() const { return bits_; }
  constexpr bool is(Indexed kind) const { return static_cast<uint8_t>(bits_) == static_cast<uint8_t>(kind); }
  constexpr bool is_null() const { return is(Indexed::Null); }
  constexpr bool is_empty_list() const { return is(Indexed::EmptyList); }
  constexpr bool is_text() const { return is(Indexed::Text); }
  constexpr bool is_compound() const { return is(Indexed::Compound); }
  constexpr bool is_variable() const { return is(Indexed::Variable); }
  constexpr bool is_small_integer() const { return (bits_ & kTagMask) == kIntegerTag; }
  constexpr bool is_small_fraction() const { return (bits_ & kTagMask) >= kPositiveFractionTag; }
  constexpr bool is_number() const { return is_small_integer() || is_small_fraction() || is(Indexed::LongNumber); }
  // Whether a cell of a table can hold it.
  constexpr bool is_scalar() const { return is_number() || is_text() || is_null(); }

  constexpr int64_t as_small_integer() const { return static_cast<int64_t>(bits_) >> 3; }
  constexpr uint32_t index() const { return static_cast<uint32_t>(bits_ >> 8); }

  friend constexpr bool operator==(Value, Value) = default;

 private:
  constexpr explicit Value(uint64_t bits) : bits_(bits) {}
  uint64_t bits_ = static_cast<uint8_t>(Indexed::Null);
};

constexpr uint64_t mix_hash(uint64_t seed, uint64_t word) {
  const auto product = static_cast<unsigned __int128>(seed ^ word ^ 0x2d358dccaa6c78a5) * 0x9e3779b97f4a7c15;
  return static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
}

}  // namespace dbcall

template <>
struct std::hash<dbcall::Value> {
  size_t operator()(dbcall::Value value) const noexcept { return dbcall::mix_hash(0, value.bits()); }
};
