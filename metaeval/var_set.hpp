#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace dbcall {

// A variable of a plan. As an operand it is Value::variable(number).
using Var = uint32_t;

// A set of them, as a bitmap.
class VarSet {
 public:
  VarSet() = default;
  explicit VarSet(std::span<const Var> variables) { add(variables); }

  bool has(Var v) const { return (word(v / 64) >> (v % 64) & 1) != 0; }
  void add(Var v) {
    if (v / 64 >= words_.size()) words_.resize(v / 64 + 1);
    words_[v / 64] |= uint64_t{1} << (v % 64);
  }
  void add(std::span<const Var> variables) {
    for (const Var v : variables) add(v);
  }
  bool empty() const {
    return std::ranges::all_of(words_, [](uint64_t bits) { return bits == 0; });
  }
  std::vector<Var> list() const {
    std::vector<Var> variables;
    for (size_t i = 0; i < words_.size(); ++i) {
      for (uint64_t bits = words_[i]; bits != 0; bits &= bits - 1) {
        variables.push_back(static_cast<Var>(i * 64 + std::countr_zero(bits)));
      }
    }
    return variables;
  }

  VarSet& operator|=(const VarSet& other) {
    words_.resize(std::max(words_.size(), other.words_.size()));
    for (size_t i = 0; i < other.words_.size(); ++i) words_[i] |= other.words_[i];
    return *this;
  }
  friend VarSet operator|(VarSet left, const VarSet& right) { return left |= right; }
  friend VarSet operator&(VarSet left, const VarSet& right) {
    for (size_t i = 0; i < left.words_.size(); ++i) left.words_[i] &= right.word(i);
    return left;
  }
  friend VarSet operator-(VarSet left, const VarSet& right) {
    for (size_t i = 0; i < left.words_.size(); ++i) left.words_[i] &= ~right.word(i);
    return left;
  }

 private:
  uint64_t word(size_t index) const { return index < words_.size() ? words_[index] : 0; }
  std::vector<uint64_t> words_;
};

}  // namespace dbcall
