#include "engine/forward/fixpoint/relations/code_set.hpp"

namespace dbcall {

CodeSet::Block& CodeSet::add_block(uint32_t number) {
  const size_t capacity = size_t{mask_} + 1;
  if (used_ > 0 && (size_t{used_} + 1) * 4 > capacity * 3) {
    const size_t larger = mask_ == 0 ? 4 : capacity * 2;
    auto* fresh = new Block[larger]();
    const CodeSet old(std::move(*this));
    many_ = fresh;
    used_ = old.used_;
    mask_ = static_cast<uint32_t>(larger - 1);
    for (const Block& block : std::span(old.blocks(), capacity)) {
      if (block.number != 0) many_[slot_of(block.number)] = block;
    }
  }
  ++used_;
  return blocks()[slot_of(number)] = {number, 0};
}

}  // namespace dbcall
