#include "engine/coupling/sites/lookahead.hpp"

#include <algorithm>

namespace dbcall {
namespace {

constexpr size_t kRemembered = 8;
constexpr size_t kMostRowsSearched = 200'000;

size_t values_shared(Row key, Row row) {
  return static_cast<size_t>(
      std::ranges::count_if(key, [&](Value value) { return std::ranges::count(row, value) > 0; }));
}

// A value may stand in several columns of a row; `last` picks among them. One that is in none stays as it is.
void add_keys(RowSet& keys, Row key, const Relation& rows, size_t first, size_t most, bool last) {
  std::vector<std::optional<size_t>> columns(key.size());
  for (size_t i = 0; i < key.size(); ++i) {
    for (size_t column = 0; column < rows.width(); ++column) {
      if (rows[first][column] == key[i] && (last || !columns[i])) columns[i] = column;
    }
  }
  std::vector<Value> next(key.size());
  for (size_t row = first; row < std::min(rows.size(), first + kMostRowsSearched) && keys.size() < most; ++row) {
    for (size_t i = 0; i < key.size(); ++i) next[i] = columns[i] ? rows[row][*columns[i]] : key[i];
    keys.insert(next);
  }
}

}  // namespace

void Lookahead::note(const void* caller, const Reply& reply) {
  if (reply.rows->size() < 2 || reply.begin == reply.end) return;
  std::erase_if(recent_, [&](const auto& entry) { return entry.first == caller; });
  recent_.emplace_front(caller, reply);
  if (recent_.size() > kRemembered) recent_.pop_back();
}

void Lookahead::extend(RowSet& keys, Row key, size_t most, bool at_start) const {
  const Reply* best = nullptr;
  size_t best_row = 0;
  size_t best_shared = 0;
  for (const auto& entry : recent_) {
    const Reply& reply = entry.second;
    const size_t end = at_start ? reply.begin + 1 : reply.end;
    for (size_t row = reply.begin; row < end && best_shared < key.size(); ++row) {
      const size_t shared = values_shared(key, (*reply.rows)[row]);
      if (shared <= best_shared) continue;
      best = &reply;
      best_row = row;
      best_shared = shared;
    }
  }
  if (best == nullptr) return;
  add_keys(keys, key, *best->rows, best_row, most, false);
  add_keys(keys, key, *best->rows, best_row, 2 * most, true);
}

}  // namespace dbcall
