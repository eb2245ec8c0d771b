#include "engine/forward/maintained/sorted_groups.hpp"

namespace dbcall::maintained {
namespace {

uint64_t priority_of(RowId row) { return mix_hash(mix_hash(0, row), row); }

}  // namespace

int SortedGroups::compare(RowId left, RowId right) const {
  for (const SortKey& key : order_.keys) {
    const Value a = rows_[left][key.variable];
    const Value b = rows_[right][key.variable];
    if (a == b) continue;
    if (order_.has_nulls_last && (a.is_null() || b.is_null())) return a.is_null() ? 1 : -1;
    return (compare_standard(a, b, symbols_) < 0) != key.descending ? -1 : 1;
  }
  return 0;
}

bool SortedGroups::comes_before(RowId left, RowId right) const {
  const int order = compare(left, right);
  return order != 0 ? order < 0 : left < right;
}

void SortedGroups::insert(RowId group, RowId row) {
  if (group >= roots_.size()) roots_.resize(group + 1, kNoRow);
  if (row >= branches_.size()) branches_.resize(row + 1);
  RowId* place = &roots_[group];
  while (*place != kNoRow && priority_of(*place) > priority_of(row)) place = toward(row, *place);
  // What hung there is split between the new row's sides.
  RowId* left = &branches_[row].left;
  RowId* right = &branches_[row].right;
  for (RowId top = std::exchange(*place, row); top != kNoRow;) {
    const bool is_left = comes_before(top, row);
    RowId*& side = is_left ? left : right;
    *side = top;
    side = is_left ? &branches_[top].right : &branches_[top].left;
    top = *side;
  }
  *left = *right = kNoRow;
}

void SortedGroups::erase(RowId group, RowId row) {
  RowId* place = &roots_[group];
  while (*place != row) place = toward(row, *place);
  Branches sides = branches_[row];
  while (sides.left != kNoRow && sides.right != kNoRow) {
    const bool is_left = priority_of(sides.left) > priority_of(sides.right);
    RowId& top = is_left ? sides.left : sides.right;
    *place = top;
    place = is_left ? &branches_[top].right : &branches_[top].left;
    top = *place;
  }
  *place = sides.left != kNoRow ? sides.left : sides.right;
}

}  // namespace dbcall::maintained
