#include "core/changes.hpp"

#include <algorithm>

namespace dbcall {

const RowChanges* changes_to(const ChangeSet& changes, const Base& base) {
  const auto found = std::ranges::find(changes, base, &RowChanges::base);
  return found == changes.end() ? nullptr : &*found;
}

ChangeSet inverse_of(ChangeSet changes) {
  for (RowChanges& next : changes) std::swap(next.deleted, next.inserted);
  return changes;
}

}  // namespace dbcall
