#include "metaeval/var_set.hpp"

#include <algorithm>
#include <bit>

namespace dbcall {

uint64_t VarSet::bits_at(uint32_t index) const {
  const auto found = std::ranges::lower_bound(words_, index, {}, &Word::index);
  return found != words_.end() && found->index == index ? found->bits : 0;
}

void VarSet::add_word(Word word) {
  const bool is_last = words_.empty() || words_.back().index < word.index;
  const auto found = is_last ? words_.end() : std::ranges::lower_bound(words_, word.index, {}, &Word::index);
  if (found != words_.end() && found->index == word.index) {
    found->bits |= word.bits;
  } else {
    words_.insert(found, word);
  }
}

std::vector<Var> VarSet::list() const {
  std::vector<Var> variables;
  for (const Word& word : words_) {
    for (uint64_t bits = word.bits; bits != 0; bits &= bits - 1)
      variables.push_back(word.index * kWordBits + static_cast<Var>(std::countr_zero(bits)));
  }
  return variables;
}

VarSet& VarSet::operator|=(const VarSet& other) {
  for (const Word& word : other.words_) add_word(word);
  return *this;
}

VarSet operator&(const VarSet& left, const VarSet& right) {
  if (left.words_.size() > right.words_.size()) return right & left;
  VarSet both;
  for (const VarSet::Word& word : left.words_) {
    if (const uint64_t bits = word.bits & right.bits_at(word.index); bits != 0)
      both.words_.push_back({word.index, bits});
  }
  return both;
}

VarSet operator-(VarSet left, const VarSet& right) {
  for (VarSet::Word& word : left.words_) word.bits &= ~right.bits_at(word.index);
  std::erase_if(left.words_, [](const VarSet::Word& word) { return word.bits == 0; });
  return left;
}

}  // namespace dbcall
