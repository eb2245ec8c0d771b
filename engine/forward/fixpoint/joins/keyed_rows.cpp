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

void KeyedRows::drop_repeats() {
  const size_t width = rest_width_;
  std::vector<Code> own;
  std::vector<const Code*> rows;
  uint32_t kept = 0;
  for (size_t key = 1; key + 1 < starts_.size(); ++key) {
    const size_t begin = std::exchange(starts_[key], kept);
    const size_t end = starts_[key + 1];
    if (begin == end) continue;
    own.assign(cells_.data() + begin * width, cells_.data() + end * width);
    rows.clear();
    for (size_t row = 0; row < end - begin; ++row) rows.push_back(own.data() + row * width);
    std::ranges::sort(
        rows, [&](const Code* a, const Code* b) { return std::lexicographical_compare(a, a + width, b, b + width); });
    for (size_t row = 0; row < rows.size(); ++row) {
      if (row == 0 || !std::equal(rows[row], rows[row] + width, rows[row - 1]))
        std::copy_n(rows[row], width, cells_.data() + kept++ * width);
    }
  }
  starts_.back() = kept;
  cells_.resize(kept * width + kPadding);
}

void KeyedRows::prefetch(std::span<const Code> keys) const {
  constexpr size_t kCachedCodes = size_t{1} << 16;
  if (!code_is_number_ || starts_.size() + cells_.size() <= kCachedCodes) return;
  for (const Code key : keys) __builtin_prefetch(matches(find(&key)).cells);
}

}  // namespace dbcall
