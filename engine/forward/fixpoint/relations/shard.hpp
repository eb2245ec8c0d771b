#pragma once

#include "core/symbols.hpp"
#include "engine/forward/fixpoint/relations/change.hpp"
#include "metaeval/derivation.hpp"

namespace dbcall {

// Part of a derived relation. A round reads the change that the round before it made, and adds to the next one.
class Shard {
 public:
  explicit Shard(size_t width) : change_(width), next_(width) {}
  virtual ~Shard() = default;

  // Takes these rows of the columns.
  virtual void insert(Columns columns, std::span<const uint32_t> rows) = 0;
  // Ends a round: what it inserted becomes the change. Returns by how many rows the shard has grown.
  virtual size_t advance();
  // These are for between rounds. `exactly_before` leaves out the last change, if it matters how often a row counts.
  virtual bool each(bool exactly_before, const CodeSink& sink) const = 0;
  virtual std::optional<size_t> count(const Code* /*row*/) const { return std::nullopt; }

  Change& change() { return change_; }
  const Change& change() const { return change_; }

 protected:
  Change& next() { return next_; }

 private:
  alignas(kCacheLine) Change change_;
  Change next_;
};

// The first column is the one that shards are chosen by. The last is the best one, if the relation keeps a best.
std::unique_ptr<Shard> make_shard(const DerivedRelation& relation, const Dictionary& dictionary,
                                  const Symbols& symbols);

}  // namespace dbcall
