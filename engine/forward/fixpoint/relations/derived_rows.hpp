#pragma once

#include <array>
#include <atomic>

#include "engine/forward/fixpoint/relations/code_index.hpp"
#include "engine/forward/fixpoint/relations/distinct_shard.hpp"
#include "engine/forward/workers.hpp"

namespace dbcall {

// The rows of one relation of a fixpoint, with their columns in an order of its own, and the indexes that rules have
// asked for. Within a round any thread may insert, and read the change and the indexes, which stay as they are.
class DerivedRows {
 public:
  // A set of shards, a bit for each.
  using Shards = uint64_t;

  // `order` lists the relation's columns as they are stored.
  DerivedRows(DerivedRelation relation, std::vector<size_t> order, const Dictionary& dictionary,
              const Symbols& symbols);

  const DerivedRelation& relation() const { return relation_; }
  const std::vector<size_t>& order() const { return order_; }
  // The operands of an atom or a head, in the order of the stored columns.
  std::vector<Value> stored(std::span<const Value> operands) const { return operands_at(operands, order_); }

  // At most kJoinRows. An open relation also takes blocks, whose bits are one more column.
  void insert(Columns columns, size_t count);
  // These end a round, one after the other: what it inserted becomes the change. Threads may share the parts, and the
  // indexes.
  void advance(size_t part, size_t parts);
  void sum_up();
  size_t index_count() const { return indexes_.size(); }
  void update_index(size_t number);

  size_t size() const { return size_; }
  size_t change_size() const { return change_size_; }
  Shards changed_shards() const { return changed_; }
  Change& change(size_t shard) const { return shards_[shard].rows->change(); }
  bool is_open() const { return !open_shards_.empty(); }
  // If it is open: the last column's values, for these of the others.
  const CodeSet* find_set(const Code* leading) const {
    if (relation_.width == 2) return open_shards_[shard_of(*leading)]->find_for_pair(*leading);
    return open_shards_[is_sharded() ? shard_of(*leading) : 0]->find(leading);
  }

  // These are for between rounds.
  // Opens it, if its own sets are an index on these columns. They do not tell the latest change from what came before.
  bool open_sets_for(const std::vector<size_t>& columns);
  const CodeIndex& index(const std::vector<size_t>& columns);
  bool each(const CodeSink& sink) const { return each(false, sink); }
  // How often it holds the row, if that is known without an index.
  std::optional<size_t> count(const Code* row) const;
  void drop_indexes() { indexes_.clear(); }

 private:
  struct alignas(kCacheLine) Guarded {
    SpinLock lock;
    std::unique_ptr<Shard> rows;
    size_t growth = 0;  // in the last round
  };
  struct Index {
    std::vector<size_t> columns;  // the key's, then the rest
    CodeIndex rows;
    size_t size = 0;
  };

  bool is_sharded() const { return relation_.width > 1; }
  void insert_new(Columns columns, size_t count);
  void distribute(Columns columns, std::span<const uint32_t> rows);
  void insert_into(size_t shard, Columns columns, std::span<const uint32_t> rows);
  bool each(bool exactly_before, const CodeSink& sink) const;
  void fill(Index& index) const;
  void add_change(Index& index) const;

  DerivedRelation relation_;
  std::vector<size_t> order_;
  const Dictionary& dictionary_;
  const Symbols& symbols_;
  std::array<Guarded, kShards> shards_;
  std::vector<const DistinctShard*> open_shards_;
  std::atomic<Shards> written_ = 0;
  Shards changed_ = 0;
  size_t size_ = 0;
  size_t change_size_ = 0;
  std::vector<std::unique_ptr<Index>> indexes_;
};

template <typename Visit>
void each_shard(DerivedRows::Shards shards, Visit visit) {
  for (; shards != 0; shards &= shards - 1) visit(static_cast<size_t>(std::countr_zero(shards)));
}

}  // namespace dbcall
