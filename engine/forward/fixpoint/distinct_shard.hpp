#pragma once

#include "engine/forward/fixpoint/code_set.hpp"
#include "engine/forward/fixpoint/shard.hpp"

namespace dbcall {

// Each row once: for each choice of the leading columns, a set of the last.
class DistinctShard : public Shard {
 public:
  explicit DistinctShard(size_t width) : Shard(width), width_(width), leading_(width - 1, true), waiting_(width + 1) {}

  // From now on new rows wait until the round ends, so that meanwhile any thread may read the sets as an index.
  void open_for_reading() { is_read_ = true; }
  const CodeSet* find(const Code* leading) const {
    const uint32_t number = leading_.find(leading);
    return number != kAbsent ? &sets_[number] : nullptr;
  }

  void insert(Columns columns, std::span<const uint32_t> rows) override;
  void settle() override;
  bool each(bool exactly_before, const CodeSink& sink) const override;
  std::optional<size_t> count(const Code* row) const override;

 private:
  // `Width` is the width where that is known, and otherwise 0.
  template <size_t Width>
  void insert_now(Columns columns, std::span<const uint32_t> rows);
  template <size_t Width>
  void insert_later(Columns columns, std::span<const uint32_t> rows);
  template <size_t Width>
  uint32_t& waiting_slot(const Code* block);
  CodeSet& set_for(const Code* leading);

  size_t width_;
  KeyTable leading_;
  std::vector<CodeSet> sets_;
  bool is_read_ = false;
  CodeRows waiting_;  // the leading columns, the first code of a block of the last, and the block's new bits
  std::vector<uint32_t> waiting_slots_;
};

}  // namespace dbcall
