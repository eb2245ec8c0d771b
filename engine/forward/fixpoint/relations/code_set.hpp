#pragma once

#include <bit>

#include "engine/forward/fixpoint/relations/codes.hpp"

namespace dbcall {

// A set of codes, as a small hash table of 32-bit bitmaps. A dense set takes a few bits for each code, and a sparse
// one about as much as a plain hash table would.
class CodeSet {
 public:
  static constexpr Code kBlockCodes = 32;

  CodeSet() = default;
  CodeSet(CodeSet&& other) noexcept
      : one_(other.one_), used_(std::exchange(other.used_, 0)), mask_(std::exchange(other.mask_, 0)) {}
  CodeSet& operator=(CodeSet&&) = delete;
  ~CodeSet() {
    if (mask_ != 0) delete[] many_;
  }

  // Whether it is new.
  bool insert(Code code) { return (insert_all(code, bit_of(code)) & bit_of(code)) == 0; }
  // Sets bits in the block that holds `code`, and returns those that it had.
  uint32_t insert_all(Code code, uint32_t bits) {
    Block* block = &blocks()[slot_of(number_of(code))];
    if (block->number != number_of(code)) block = &add_block(number_of(code));
    return std::exchange(block->bits, block->bits | bits);
  }
  bool contains(Code code) const { return (bits_at(code) & bit_of(code)) != 0; }
  // Those of the block that holds `code`.
  uint32_t bits_at(Code code) const {
    const Block& block = blocks()[slot_of(number_of(code))];
    return block.number == number_of(code) ? block.bits : 0;
  }
  static uint32_t bit_of(Code code) { return 1U << (code % kBlockCodes); }
  // Visits the first code of each block, and its bits.
  template <typename Visit>
  void each_block(Visit visit) const {
    for (const Block& block : std::span(blocks(), size_t{mask_} + 1)) {
      if (block.bits != 0) visit((block.number - 1) * kBlockCodes, block.bits);
    }
  }

 private:
  struct Block {
    uint32_t number;  // 0 for a free slot
    uint32_t bits;
  };

  static uint32_t number_of(Code code) { return code / kBlockCodes + 1; }
  Block* blocks() { return mask_ == 0 ? &one_ : many_; }
  const Block* blocks() const { return mask_ == 0 ? &one_ : many_; }
  // Where the block is, or else would go. The golden ratio spreads consecutive numbers with hardly a collision.
  uint32_t slot_of(uint32_t number) const {
    const Block* all = blocks();
    auto slot = static_cast<uint32_t>(uint64_t{number * 0x9e3779b9U} * (mask_ + 1) >> 32);
    while (all[slot].number != number && all[slot].number != 0 && mask_ != 0) slot = (slot + 1) & mask_;
    return slot;
  }
  Block& add_block(uint32_t number);

  union {
    Block one_ = {0, 0};
    Block* many_;
  };
  uint32_t used_ = 0;
  uint32_t mask_ = 0;
};

}  // namespace dbcall
