#include "engine/forward/fixpoint/relations/code_set.hpp"

namespace dbcall {

CodeSet::Block* CodeSet::add_block(uint32_t number) {
  if (has_table() ? (table()[-1].word + 1) * 4 > slots().size() * 3 : own_.word != 0) grow();
  if (has_table()) ++table()[-1].word;
  Block* block = has_table() ? slot_of(number) : &own_;
  block->word = uint64_t{number} << 32;
  return block;
}

void CodeSet::grow() {
  const uint64_t larger = has_table() ? order() + 1 : 2;
  Block* const fresh = new Block[(size_t{1} << larger) + 1] + 1;
  CodeSet old;
  old.own_ = own_;
  own_.word = kHasTable | larger << kAddressBits | std::bit_cast<uint64_t>(fresh) / sizeof(Block);
  fresh[-1].word = old.has_table() ? old.table()[-1].word : 1;
  for (const Block block : old.slots()) {
    if (block.word != 0) *slot_of(block.number()) = block;
  }
}

}  // namespace dbcall
