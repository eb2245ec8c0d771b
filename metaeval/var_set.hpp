#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace dbcall {

// A variable of a plan. As an operand it is Value::variable(number).
using Var = uint32_t;

// A set of them, as the words of a bitmap that are not zero. Its size does not depend on how high their numbers are,
// since each of a plan's thousands of branches has sets of its own.
class VarSet {
 public:
  VarSet() = default;
  explicit VarSet(std::span<const Var> variables) { add(variables); }

  bool has(Var v) const { return (bits_at(v / kWordBits) >> (v % kWordBits) & 1) != 0; }
  void add(Var v) { add_word({v / kWordBits, uint64_t{1} << (v % kWordBits)}); }
  void add(std::span<const Var> variables) {
    for (const Var v : variables) add(v);
  }
  bool empty() const { return words_.empty(); }
  std::vector<Var> list() const;

  VarSet& operator|=(const VarSet& other);
  friend VarSet operator|(VarSet left, const VarSet& right) { return left |= right; }
  friend VarSet operator&(const VarSet& left, const VarSet& right);
  friend VarSet operator-(VarSet left, const VarSet& right);

 private:
  static constexpr uint32_t kWordBits = 64;
  struct Word {
    uint32_t index = 0;
    uint64_t bits = 0;
  };

  uint64_t bits_at(uint32_t index) const;
  void add_word(Word word);

  std::vector<Word> words_;  // in the order of their indexes
};

}  // namespace dbcall
