#pragma once

#include <vector>

#include "core/relation.hpp"
#include "core/schema.hpp"
#include "core/term.hpp"

namespace dbcall {

enum class Sign : uint8_t { Inserted, Deleted };

constexpr Sign opposite(Sign sign) { return sign == Sign::Inserted ? Sign::Deleted : Sign::Inserted; }

// What holds rows that can change: a table or a view of a source, or else a predicate.
struct Base {
  TableRef table = {};
  PredicateKey predicate = {};

  size_t width() const { return table ? table->columns.size() : predicate.arity; }
  // The columns that tell its rows apart. Empty if it has no primary key.
  std::span<const size_t> key() const { return table ? std::span(table->primary_key) : std::span<const size_t>(); }
  friend bool operator==(const Base& left, const Base& right) {
    if (!left.table || !right.table) return left.table == right.table && left.predicate == right.predicate;
    return left.table == right.table ||
           (left.table->catalog == right.table->catalog && left.table->name == right.table->name);
  }
};

// How the rows of one base differ between two states. Both relations are bags of whole rows, as a rule would read
// them, and no row is in both.
struct RowChanges {
  Base base;
  RelationRef deleted;
  RelationRef inserted;
  size_t modified = 0;  // this many come first in both, and pair up: each was changed in place into the other

  const RelationRef& rows(Sign sign) const { return sign == Sign::Inserted ? inserted : deleted; }
};

// Each base that changed, once. NetEffect makes one.
using ChangeSet = std::vector<RowChanges>;

// Null if it did not change.
const RowChanges* changes_to(const ChangeSet& changes, const Base& base);
// What takes the later state back to the earlier.
ChangeSet inverse_of(ChangeSet changes);

}  // namespace dbcall
