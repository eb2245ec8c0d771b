#include "engine/forward/fixpoint/relations/change.hpp"

#include "engine/forward/fixpoint/relations/code_set.hpp"

namespace dbcall {

void add_block_rows(const Code* leading, Code first, uint32_t bits, CodeRows& rows) {
  const size_t last = rows.width() - 1;
  Code* cells = rows.room_for(CodeSet::kBlockCodes);
  size_t count = 0;
  for (; bits != 0; bits &= bits - 1, cells += last + 1, ++count) {
    if (last == 1) cells[0] = leading[0];
    for (size_t i = 0; last > 1 && i < last; ++i) cells[i] = leading[i];
    cells[last] = first + static_cast<Code>(std::countr_zero(bits));
  }
  rows.keep(count);
}

CodeRows& Change::room_for(size_t rows) {
  if (pieces_.empty()) return pieces_.emplace_back(width_);
  if (pieces_.back().size() + rows > kPieceRows) pieces_.emplace_back(width_).room_for(kPieceRows);
  return pieces_.back();
}

void Change::add_blocks(CodeRows blocks) {
  for (size_t block = 0; block < blocks.size(); ++block) size_ += std::popcount(blocks[block][width_]);
  pieces_.emplace_back(std::move(blocks)).shrink_to_fit();
}

void Change::read(size_t piece, const std::function<void(const CodeRows&)>& visit) const {
  const CodeRows& stored = pieces_[piece];
  if (stored.width() == width_) return visit(stored);
  CodeRows rows(width_);
  for (size_t block = 0; block < stored.size(); ++block) {
    add_block_rows(stored[block], stored[block][width_ - 1], stored[block][width_], rows);
    if (rows.size() + CodeSet::kBlockCodes <= kJoinRows && block + 1 < stored.size()) continue;
    visit(rows);
    rows.clear();
  }
}

}  // namespace dbcall
