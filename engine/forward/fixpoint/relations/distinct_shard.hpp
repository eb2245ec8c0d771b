#pragma once

#include <array>

#include "engine/forward/fixpoint/relations/code_set.hpp"
#include "engine/forward/fixpoint/relations/shard.hpp"

namespace dbcall {

// Each row once: for each choice of the leading columns, a set of the last.
class DistinctShard : public Shard {
 public:
  explicit DistinctShard(size_t width) : Shard(width), width_(width), leading_(width - 1, true), waiting_(width + 1) {}

  // From now on it is given blocks, with only the bits that it lacks in one more column, and they wait until the round
  // ends. Meanwhile any thread may read the sets as an index.
  void open_for_reading() { is_read_ = true; }
  // It may be empty, or null.
  const CodeSet* find(const Code* leading) const { return at(place_of(leading)); }
  const CodeSet* find_for_pair(Code first) const { return at(place_in_shard(first)); }

  void insert(Columns columns, std::span<const uint32_t> rows) override;
  size_t advance() override;
  bool each(bool exactly_before, const CodeSink& sink) const override;
  std::optional<size_t> count(const Code* row) const override;

 private:
  using Page = std::array<CodeSet, size_t{1} << kRunBits>;

  // The sets of pairs lie where their first code says, and others in the order they came.
  uint32_t place_of(const Code* leading) const {
    return width_ == 2 ? place_in_shard(*leading) : leading_.find(leading);
  }
  CodeSet* at(uint32_t place) const {
    const size_t page = place >> kRunBits;
    return page < pages_.size() && pages_[page] ? &(*pages_[page])[place % std::tuple_size_v<Page>] : nullptr;
  }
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
  std::vector<std::unique_ptr<Page>> pages_;
  size_t number_ = 0;  // of the shard, which the first code of a pair tells
  bool is_read_ = false;
  alignas(kCacheLine) CodeRows waiting_;  // blocks, as a Change holds them
  std::vector<uint32_t> waiting_slots_;
  size_t last_waiting_ = 0;
};

}  // namespace dbcall
