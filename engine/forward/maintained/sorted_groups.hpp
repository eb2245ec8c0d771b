#pragma once

#include "engine/forward/maintained/counted_rows.hpp"
#include "engine/forward/maintained/flat_plan.hpp"

namespace dbcall::maintained {

// Keeps rows in order within their groups. Each group is a treap whose priorities are hashes of the rows' numbers, and
// all of them lie in one array.
class SortedGroups {
 public:
  SortedGroups(const CountedRows& rows, from::Order order, const Symbols& symbols)
      : rows_(rows), order_(std::move(order)), symbols_(symbols) {}

  void insert(RowId group, RowId row);
  void erase(RowId group, RowId row);
  // Whether the two may come in either order, for all that is known.
  bool is_undecided(RowId left, RowId right) const { return order_.is_partial && compare(left, right) == 0; }

  // In order, until `visit` returns false.
  template <typename Visit>
  void each(RowId group, Visit visit) const {
    if (group < roots_.size()) each_below(roots_[group], visit);
  }

 private:
  struct Branches {
    RowId left = kNoRow;
    RowId right = kNoRow;
  };

  template <typename Visit>
  bool each_below(RowId top, Visit& visit) const {
    return top == kNoRow ||
           (each_below(branches_[top].left, visit) && visit(top) && each_below(branches_[top].right, visit));
  }
  int compare(RowId left, RowId right) const;
  bool comes_before(RowId left, RowId right) const;
  RowId* toward(RowId row, RowId top) { return comes_before(row, top) ? &branches_[top].left : &branches_[top].right; }

  const CountedRows& rows_;
  from::Order order_;
  const Symbols& symbols_;
  std::vector<RowId> roots_;
  std::vector<Branches> branches_;
};

}  // namespace dbcall::maintained
