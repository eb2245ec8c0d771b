#include "engine/active/propagation/independence.hpp"

#include <algorithm>

namespace dbcall::propagation {
namespace {

using Kind = UpdateBatch::Kind;

// Whether an update of one batch agrees with one of the other on all the columns that both give.
bool may_meet(const UpdateBatch& left, const UpdateBatch& right) {
  constexpr size_t kMostPairs = 16;
  const auto each_shared_column = [&](auto visit) {
    for (size_t i = 0; i < left.columns.size(); ++i) {
      const auto found = std::ranges::find(right.columns, left.columns[i]);
      if (found != right.columns.end()) visit(i, static_cast<size_t>(found - right.columns.begin()));
    }
  };
  if (left.rows.size() * right.rows.size() <= kMostPairs) {
    for (size_t pair = 0; pair < left.rows.size() * right.rows.size(); ++pair) {
      const Row one = left.rows[pair / right.rows.size()];
      const Row other = right.rows[pair % right.rows.size()];
      bool agrees = true;
      each_shared_column([&](size_t i, size_t j) { agrees &= one[i] == other[j]; });
      if (agrees) return true;
    }
    return false;
  }
  std::vector<size_t> in_left;
  std::vector<size_t> in_right;
  each_shared_column([&](size_t i, size_t j) {
    in_left.push_back(i);
    in_right.push_back(j);
  });
  const RowIndex index(left.rows, in_left);
  std::vector<Value> key;
  for (size_t row = 0; row < right.rows.size(); ++row) {
    if (!index.find(pick(right.rows[row], in_right, key)).empty()) return true;
  }
  return false;
}

bool may_conflict(const UpdateBatch& left, const UpdateBatch& right) {
  return (left.kind != Kind::Delete || right.kind != Kind::Delete) && may_meet(left, right);
}

// False if it changes one row in two ways.
bool drop_repeats(UpdateBatch& batch) {
  if (batch.rows.size() < 2) return true;
  batch.rows = without_repeats(batch.rows);
  return batch.kind != Kind::Modify ||
         without_repeats(project(batch.rows, first_columns(batch.columns.size()))).size() == batch.rows.size();
}

}  // namespace

bool make_independent(const Base& base, Updates& updates) {
  for (auto batch = updates.begin(); batch != updates.end(); ++batch) {
    if (batch->base != base) continue;
    const auto is_in_the_way = [&](const UpdateBatch& other) {
      return other.base == base && may_conflict(other, *batch);
    };
    if (!drop_repeats(*batch) || std::any_of(updates.begin(), batch, is_in_the_way)) return false;
  }
  return true;
}

}  // namespace dbcall::propagation
