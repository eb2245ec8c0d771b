#include "backends/capture/polled_table.hpp"

#include <algorithm>

#include "backends/cached_source.hpp"
#include "backends/capture/whole_rows.hpp"
#include "core/net_effect.hpp"

namespace dbcall::capture {
namespace {

constexpr size_t kBatchRows = 4096;

template <class Visit>
void scan(Source& source, const Table& table, const Limits& limits, const Visit& visit) {
  std::string values;
  for (const Column& column : table.columns) {
    values += (values.empty() ? "" : ", ") + value_as_read(source.dialect(), column, "t." + quote_name(column.name));
  }
  const std::string text = "SELECT " + (values.empty() ? "1" : values) + " FROM " + qualified_name(table) + " AS t";
  const auto cursor = source.open({text, {}, table.columns.size()});
  Relation batch(table.columns.size());
  for (bool more = true; more; batch.clear()) {
    limits.check(table.name);
    more = cursor->fetch(batch, kBatchRows);
    for (size_t row = 0; row < batch.size(); ++row) visit(batch[row]);
  }
}

}  // namespace

std::optional<RowChanges> PolledTable::compare(Source& source, const Limits& limits) {
  if (!is_copied_) {
    *this = PolledTable(base_.table);  // an earlier try may have got half way
    scan(source, *base_.table, limits, [&](Row row) { add(row, 1); });
    is_copied_ = true;
    return std::nullopt;
  }
  NetRows difference(base_);
  std::vector<uint32_t> unmatched = counts_;
  uint32_t next = 0;
  scan(source, *base_.table, limits, [&](Row row) {
    // Rows mostly come in the order that they came in before, which saves the look-up.
    const bool is_next = next < rows_.size() && std::ranges::equal(row, rows_.rows()[next]);
    const uint32_t number = is_next ? next : rows_.find(row);
    if (number == RowSet::kAbsent || unmatched[number] == 0) return difference.insert(row);
    --unmatched[number];
    next = number + 1;
  });
  for (size_t number = 0; number < unmatched.size(); ++number) {
    for (uint32_t left = unmatched[number]; left > 0; --left) difference.erase(rows_.rows()[number]);
  }
  RowChanges changes = difference.sum();
  if (changes.deleted->empty() && changes.inserted->empty()) return std::nullopt;
  return changes;
}

void PolledTable::apply(const RowChanges& changes) {
  for (size_t row = 0; row < changes.inserted->size(); ++row) add((*changes.inserted)[row], 1);
  for (size_t row = 0; row < changes.deleted->size(); ++row) {
    const uint32_t number = rows_.find((*changes.deleted)[row]);
    // A volatile view may have lost a row that the copy never saw.
    if (number != RowSet::kAbsent && counts_[number] > 0 && --counts_[number] == 0) ++absent_;
  }
  if (absent_ * 2 > counts_.size()) drop_absent_rows();
}

void PolledTable::add(Row row, uint32_t count) {
  const auto [number, is_new] = rows_.insert(row);
  if (is_new) return counts_.push_back(count);
  if (counts_[number] == 0) --absent_;
  counts_[number] += count;
}

void PolledTable::drop_absent_rows() {
  PolledTable kept(base_.table);
  for (size_t number = 0; number < counts_.size(); ++number) {
    if (counts_[number] > 0) kept.add(rows_.rows()[number], counts_[number]);
  }
  kept.is_copied_ = true;
  *this = std::move(kept);
}

}  // namespace dbcall::capture
