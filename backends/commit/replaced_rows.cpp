#include "backends/commit/replaced_rows.hpp"

#include <algorithm>
#include <set>

#include "backends/commit/words.hpp"

namespace dbcall::commit {
namespace {

// FNV-1a. Its high half is then mixed into the low, so that sums of similar rows differ.
uint64_t hash_of(std::string_view text) {
  constexpr uint64_t kPrime = 0x100000001b3;
  uint64_t hash = 0xcbf29ce484222325;
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * kPrime;
  for (int round = 0; round < 3; ++round) hash = (hash ^ hash >> 32) * kPrime;
  return hash;
}

}  // namespace

std::vector<TableRef> tables_of(const Updates& updates) {
  std::vector<TableRef> tables;
  for (const UpdateBatch& batch : updates) {
    const auto is_same = [&](const TableRef& table) { return Base{table} == batch.base; };
    if (!batch.base.table->is_view && std::ranges::none_of(tables, is_same)) tables.push_back(batch.base.table);
  }
  return tables;
}

bool has_batch(const Updates& updates, const Base& base, UpdateBatch::Kind kind) {
  return std::ranges::any_of(updates,
                             [&](const UpdateBatch& batch) { return batch.kind == kind && batch.base == base; });
}

std::vector<size_t> columns_at_stake(const Updates& updates, const TableRef& table) {
  const Base base{table};
  if (has_batch(updates, base, UpdateBatch::Kind::Delete)) return first_columns(base.width());
  std::set<size_t> columns;
  for (const UpdateBatch& batch : updates) {
    if (batch.kind != UpdateBatch::Kind::Modify || batch.base != base) continue;
    for (const auto* some : {&table->primary_key, &batch.columns, &batch.new_columns}) {
      columns.insert(some->begin(), some->end());
    }
  }
  return {columns.begin(), columns.end()};
}

uint64_t checksum_of_replaced(const ChangeSet& effect, const TableRef& table, const std::vector<size_t>& columns,
                              const Symbols& symbols) {
  const RowChanges* changes = changes_to(effect, {table});
  if (changes == nullptr) return 0;
  uint64_t sum = 0;
  for (size_t row = 0; row < changes->deleted->size(); ++row) {
    WordWriter words;
    for (const size_t column : columns) words.value((*changes->deleted)[row][column], symbols);
    sum += hash_of(words.written());
  }
  return sum;
}

}  // namespace dbcall::commit
