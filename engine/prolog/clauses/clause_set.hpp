#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "engine/prolog/compiler/code.hpp"

namespace dbcall::prolog {

// A clause as a stored term (see Heap::store) whose roots are the head's arguments and then the body.
struct StoredClause {
  static constexpr uint64_t kNever = UINT64_MAX;
  struct Rule {
    std::shared_ptr<const WrittenClause> source;  // null if it was asserted
    std::shared_ptr<Code> code;                   // null until it first runs
  };

  // The cells follow the object, in one allocation.
  static StoredClause* create(std::span<const Cell> cells, size_t arity);
  // For each holder. The code of a clause may outlive it, so it goes to `retired`.
  static void release(StoredClause* clause, std::vector<std::shared_ptr<Code>>& retired);
  // Clauses are tried in the order of this.
  int64_t rank() const { return was_put_first ? -static_cast<int64_t>(added) : static_cast<int64_t>(added); }
  std::span<const Cell> cells() const { return {reinterpret_cast<const Cell*>(this + 1), size}; }

  // A call sees the clauses with added <= generation < erased.
  uint64_t added = 0;
  uint64_t erased = kNever;
  std::unique_ptr<Rule> rule;
  size_t size = 0;
  uint32_t sets = 0;  // that hold it
  bool is_fact = false;
  bool is_flat = false;  // a fact of constants
  bool was_put_first = false;
  bool is_written = false;  // in a rule file
};

using RetiredCode = std::vector<std::shared_ptr<Code>>;

// The clauses of a procedure, with hash indexes that are built when a call could use them. Nothing is ever unlinked
// from the middle of a chain, so cursors stay valid: a set with too many erased clauses is replaced as a whole.
class ClauseSet {
 private:
  struct Index;
  static constexpr uint32_t kEnd = UINT32_MAX;

 public:
  // Plain data, so that a choice point can hold it.
  struct Cursor {
    ClauseSet* set;
    const std::vector<uint32_t>* links;
    uint32_t keyed;
    uint32_t unkeyed;
    uint64_t generation;
    StoredClause* current;  // null at the end

    // To the next clause that may match. The arguments are resolved.
    void advance(const Cell* arguments);
  };

  ClauseSet(uint32_t arity, RetiredCode& retired);
  ~ClauseSet();
  ClauseSet(const ClauseSet&) = delete;
  ClauseSet& operator=(const ClauseSet&) = delete;

  void add(StoredClause* clause, bool first);
  // Puts it in the place of the newest clause, if that is erased and had the same keys, as when one fact is changed
  // again and again. No cursor may be open.
  bool replace_newest(StoredClause* clause);
  void count_erased() { ++erased_; }
  size_t size() const { return clauses_.size() - erased_; }
  size_t weight() const { return weight_; }
  bool is_wasteful() const { return erased_ > size() + 32 || skipped_ > 8 * clauses_.size() + 64; }
  std::unique_ptr<ClauseSet> without_erased() const;
  std::vector<StoredClause*> in_order() const;

  Cursor find(const Cell* arguments, uint64_t generation);

 private:
  struct Chain {
    uint32_t first = kEnd;
    uint32_t last = kEnd;
    uint32_t length = 0;
  };

  void drop_erased(Chain& chain, const std::vector<uint32_t>& links) const;
  void link(Chain& chain, std::vector<uint32_t>& links, uint32_t number, bool first) const;
  void enter(Index& index, uint32_t number, bool first) const;
  Index* index_on(uint64_t columns, bool deep);
  size_t narrow(Cursor& cursor, size_t length, uint64_t columns, bool deep, const Cell* arguments);

  uint32_t arity_;
  RetiredCode& retired_;
  std::vector<StoredClause*> clauses_;  // by number
  std::vector<uint32_t> links_;
  Chain all_;
  std::vector<std::unique_ptr<Index>> indexes_;
  size_t erased_ = 0;
  size_t skipped_ = 0;  // erased clauses that cursors had to step over
  size_t weight_ = 16;
};

// What a first look tells apart: a constant, or the functor of a compound. `base` is where stored cells start, and
// null for a cell of the heap.
inline Cell shallow_key(Cell cell, const Cell* base) {
  if (cell.is_pair()) return Cell::from_bits(Cell::kPair);
  if (!cell.is_structure()) return cell;
  return Cell::from_bits(cell.bits() + Cell::reference(base).bits()).functor_cell();
}

}  // namespace dbcall::prolog
