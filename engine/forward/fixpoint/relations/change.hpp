#pragma once

#include <functional>

#include "engine/forward/fixpoint/relations/codes.hpp"

namespace dbcall {

// Takes the first `count` of the rows. False once no more are wanted.
using CodeSink = std::function<bool(const CodeRows& rows, size_t count)>;

// Adds a row for each bit: the leading columns, and then `first` plus the number of the bit.
void add_block_rows(const Code* leading, Code first, uint32_t bits, CodeRows& rows);

// The rows by which one round changed a shard. They lie in pieces, so that the memory of those that have been read
// serves the next round's, and none is ever copied to make room.
class Change {
 public:
  static constexpr size_t kPieceRows = 4 * kJoinRows;

  explicit Change(size_t width) : width_(width) {}

  // A piece that has room for so many rows, at most kJoinRows. Those that are added to it must be counted.
  CodeRows& room_for(size_t rows);
  void count(size_t rows) { size_ += rows; }
  // Each of these rows holds the arguments of add_block_rows().
  void add_blocks(CodeRows blocks);
  void clear() {
    pieces_.clear();
    size_ = 0;
  }

  size_t size() const { return size_; }
  size_t pieces() const { return pieces_.size(); }
  void read(size_t piece, const std::function<void(const CodeRows&)>& visit) const;
  // For a piece that was added as blocks.
  const CodeRows& blocks(size_t piece) const { return pieces_[piece]; }
  void release(size_t piece) { pieces_[piece] = CodeRows(width_); }

 private:
  size_t width_;
  size_t size_ = 0;
  std::vector<CodeRows> pieces_;
};

}  // namespace dbcall
