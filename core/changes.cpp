#include "core/changes.hpp"

#include <algorithm>

namespace dbcall {

bool operator==(const Base& left, const Base& right) {
  if (!left.table || !right.table) return left.table == right.table && left.predicate == right.predicate;
  return left.table == right.table ||
         (left.table->catalog == right.table->catalog && left.table->name == right.table->name);
}

const RowChanges* changes_to(const ChangeSet& changes, const Base& base) {
  const auto found = std::ranges::find(changes, base, &RowChanges::base);
  return found == changes.end() ? nullptr : &*found;
}

ChangeSet inverse_of(ChangeSet changes) {
  for (RowChanges& next : changes) std::swap(next.deleted, next.inserted);
  return changes;
}

}  // namespace dbcall
