#include "engine/forward/fixpoint/joins/keyed_rows.hpp"

#include <algorithm>
#include <new>
#include <numeric>

namespace dbcall {

void KeyedRows::add(const Code* row) {
  Code* cells = unplaced_.room_for(1);
  cells[0] = (code_is_number_ ? row[0] : keys_.insert(row)) + 1;
  key_count_ = std::max<size_t>(key_count_, cells[0]);
  for (size_t i = 0; i < rest_width_; ++i) cells[i + 1] = row[keys_.keys().width() + i];
  unplaced_.keep(1);
}

void KeyedRows::place() {
  const size_t first_new = starts_.size() - 1;
  const size_t rows = starts_.back() + unplaced_.size();
  if (rows > UINT32_MAX) throw std::bad_alloc();
  starts_.resize(std::max(key_count_, keys_.size()) + 2);
  for (size_t row = 0; row < unplaced_.size(); ++row) ++starts_[unplaced_[row][0]];
  std::partial_sum(starts_.begin() + static_cast<ptrdiff_t>(first_new), starts_.end(),
                   starts_.begin() + static_cast<ptrdiff_t>(first_new));
  cells_.resize(rows * rest_width_ + kPadding);
  for (size_t row = unplaced_.size(); row-- > 0;) {
    Code* cells = cells_.data() + --starts_[unplaced_[row][0]] * rest_width_;
    for (size_t i = 0; i < rest_width_; ++i) cells[i] = unplaced_[row][i + 1];
  }
  unplaced_ = CodeRows(rest_width_ + 1);
}

}  // namespace dbcall
