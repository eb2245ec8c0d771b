#pragma once

#include <bit>
#include <span>
#include <utility>

#include "engine/forward/fixpoint/relations/codes.hpp"

namespace dbcall {

// A set of codes, as a small hash table of 32-bit bitmaps. A dense set takes a few bits for each code, and a sparse
// one about as much as a plain hash table would. Most sets have one bitmap or none, and take just one word.
class CodeSet {
 public:
  static constexpr Code kBlockCodes = 32;

  // The codes of one run of kBlockCodes. All zero is a free slot.
  struct Block {
    uint32_t number() const { return static_cast<uint32_t>(word >> 32); }
    uint32_t bits() const { return static_cast<uint32_t>(word); }
    Code first() const { return (number() - 1) * kBlockCodes; }

    uint64_t word = 0;
  };

  CodeSet() = default;
  CodeSet(const CodeSet&) = delete;
  CodeSet& operator=(const CodeSet&) = delete;
  ~CodeSet() {
    if (has_table()) delete[](table() - 1);
  }

  // Whether it is new.
  bool insert(Code code) { return (insert_all(code, bit_of(code)) & bit_of(code)) == 0; }
  // Sets bits in the block that holds `code`, and returns those that it had.
  uint32_t insert_all(Code code, uint32_t bits) {
    Block* block = has_table() ? slot_of(number_of(code)) : &own_;
    if (block->number() != number_of(code)) block = add_block(number_of(code));
    return static_cast<uint32_t>(std::exchange(block->word, block->word | bits));
  }
  bool contains(Code code) const { return (bits_at(code) & bit_of(code)) != 0; }
  // Those of the block that holds `code`.
  uint32_t bits_at(Code code) const {
    const Block block = has_table() ? *slot_of(number_of(code)) : own_;
    return block.number() == number_of(code) ? block.bits() : 0;
  }
  static uint32_t bit_of(Code code) { return 1U << (code % kBlockCodes); }

  // The blocks, among free slots that have no bits.
  std::span<const Block> slots() const {
    return has_table() ? std::span<const Block>(table(), size_t{1} << order()) : std::span(&own_, 1);
  }
  // Starts to load what a look for the code will read.
  void prefetch(Code code) const { __builtin_prefetch(has_table() ? table() + home_of(number_of(code)) : &own_); }

 private:
  // A block's number leaves the top bit of its word clear. With that bit set, the word tells of a table instead: the
  // next five bits are the logarithm of its size, and the rest its address, in words. The word before a table counts
  // its blocks.
  static constexpr unsigned kAddressBits = 58;
  static constexpr uint64_t kHasTable = uint64_t{1} << 63;

  static uint32_t number_of(Code code) { return code / kBlockCodes + 1; }
  bool has_table() const { return (own_.word & kHasTable) != 0; }
  unsigned order() const { return (own_.word >> kAddressBits) % 32; }
  Block* table() const { return std::bit_cast<Block*>(own_.word % (uint64_t{1} << kAddressBits) * sizeof(Block)); }
  // The golden ratio spreads consecutive numbers with hardly a collision.
  size_t home_of(uint32_t number) const { return uint64_t{number * 0x9e3779b9U} << order() >> 32; }
  // Where the block is in the table, or else would go.
  Block* slot_of(uint32_t number) const {
    Block* const all = table();
    size_t slot = home_of(number);
    while (all[slot].number() != number && all[slot].word != 0) slot = (slot + 1) & ((size_t{1} << order()) - 1);
    return all + slot;
  }
  Block* add_block(uint32_t number);
  void grow();

  Block own_;
};

}  // namespace dbcall
