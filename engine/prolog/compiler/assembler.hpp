#pragma once

#include <initializer_list>
#include <vector>

#include "engine/prolog/compiler/code.hpp"

namespace dbcall::prolog {

// Writes instructions, and turns labels into addresses once the words no longer move.
class Assembler {
 public:
  using Label = uint32_t;
  static constexpr Label kFail = UINT32_MAX;

  explicit Assembler(Code& code) : words_(code.words) {}

  size_t size() const { return words_.size(); }
  void emit(std::initializer_list<Word> words) { words_.insert(words_.end(), words); }
  void emit_target(Label label) {
    if (label != kFail) references_.emplace_back(words_.size(), label);
    words_.emplace_back(&kFailCode[0]);
  }
  void place(Label label) {
    if (label >= places_.size()) places_.resize(label + 1);
    places_[label] = words_.size();
  }
  void finish() {
    words_.shrink_to_fit();
    for (const auto& [at, label] : references_) words_[at] = words_.data() + places_[label];
  }

 private:
  std::vector<Word>& words_;
  std::vector<size_t> places_;
  std::vector<std::pair<size_t, Label>> references_;
};

}  // namespace dbcall::prolog
