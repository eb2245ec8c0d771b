#include "engine/forward/fixpoint/relations/derived_rows.hpp"

#include <numeric>

namespace dbcall {
namespace {

constexpr std::array<uint32_t, kJoinRows> kEveryRow = [] {
  std::array<uint32_t, kJoinRows> rows{};
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}();

constexpr size_t kAhead = 16;

void add_rows(const CodeRows& rows, size_t count, std::span<const size_t> columns, CodeIndex& index) {
  const size_t key_width = columns.size() - index.rest_width();
  if (columns.size() == 2 && key_width == 1) {
    for (size_t row = 0; row < count; ++row) index.add(index.add_key(rows[row] + columns[0]), rows[row] + columns[1]);
    return;
  }
  std::vector<Code> cells(columns.size());
  for (size_t row = 0; row < count; ++row) {
    for (size_t i = 0; i < columns.size(); ++i) cells[i] = rows[row][columns[i]];
    index.add(index.add_key(cells.data()), cells.data() + key_width);
  }
}

}  // namespace

DerivedRows::DerivedRows(DerivedRelation relation, std::vector<size_t> order, const Dictionary& dictionary,
                         const Symbols& symbols)
    : relation_(std::move(relation)), order_(std::move(order)), dictionary_(dictionary), symbols_(symbols) {}

// Most rows that a non-linear rule derives are known, which takes no lock to see.
void DerivedRows::insert_new(Columns columns, size_t count) {
  const size_t width = relation_.width;
  std::array<const CodeSet*, kJoinRows> sets;
  if (width == 2) {
    const DistinctShard* const* shards = open_shards_.data();
    const Code* firsts = columns[0];
    for (size_t row = 0; row < count; ++row)
      __builtin_prefetch(sets[row] = shards[shard_of(firsts[row])]->find_for_pair(firsts[row]));
  } else {
    std::vector<Code> key(width);
    for (size_t row = 0; row < count; ++row) {
      for (size_t i = 0; i < key.size(); ++i) key[i] = columns[i][row];
      sets[row] = find_set(key.data());
    }
  }
  const Code* lasts = columns[width - 1];
  const Code* given_bits = columns.size() > width ? columns[width] : nullptr;
  std::array<uint32_t, kJoinRows> bits;
  std::array<uint32_t, kJoinRows> rows;
  size_t found = 0;
  for (uint32_t row = 0; row < count; ++row) {
    if (row + kAhead < count && sets[row + kAhead] != nullptr) sets[row + kAhead]->prefetch(lasts[row + kAhead]);
    const uint32_t known = sets[row] != nullptr ? sets[row]->bits_at(lasts[row]) : 0;
    bits[row] = (given_bits != nullptr ? given_bits[row] : CodeSet::bit_of(lasts[row])) & ~known;
    rows[found] = row;
    found += bits[row] != 0 ? 1 : 0;
  }
  std::vector<const Code*> blocks(width + 1, bits.data());
  std::copy_n(columns.begin(), width, blocks.begin());
  distribute(blocks, std::span(rows).first(found));
}

void DerivedRows::insert(Columns columns, size_t count) {
  is_open() ? insert_new(columns, count) : distribute(columns, std::span(kEveryRow).first(count));
}

void DerivedRows::distribute(Columns columns, std::span<const uint32_t> rows) {
  if (rows.empty()) return;
  if (!is_sharded()) return insert_into(0, columns, rows);
  const Code* home = columns[0];
  Shards touched = 0;
  for (const uint32_t row : rows) touched |= Shards{1} << shard_of(home[row]);
  if (std::has_single_bit(touched)) return insert_into(shard_of(home[rows[0]]), columns, rows);

  std::array<uint32_t, kShards + 1> starts{};
  for (const uint32_t row : rows) ++starts[shard_of(home[row]) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::array<uint32_t, kShards + 1> ends = starts;
  std::array<uint32_t, kJoinRows> sorted;
  for (const uint32_t row : rows) sorted[ends[shard_of(home[row])]++] = row;
  each_shard(touched, [&](size_t shard) {
    insert_into(shard, columns, std::span(sorted).subspan(starts[shard], ends[shard] - starts[shard]));
  });
}

void DerivedRows::insert_into(size_t shard, Columns columns, std::span<const uint32_t> rows) {
  const Shards bit = Shards{1} << shard;
  if ((written_.load(std::memory_order_relaxed) & bit) == 0) written_.fetch_or(bit, std::memory_order_relaxed);
  Guarded& guarded = shards_[shard];
  const std::lock_guard lock(guarded.lock);
  if (!guarded.rows) guarded.rows = make_shard(relation_, dictionary_, symbols_);
  guarded.rows->insert(columns, rows);
}

void DerivedRows::advance(size_t part, size_t parts) {
  each_shard(changed_ | written_, [&](size_t shard) {
    if (owner_of(shard, parts) == part) shards_[shard].growth = shards_[shard].rows->advance();
  });
}

void DerivedRows::sum_up() {
  const Shards active = std::exchange(changed_, 0) | written_.exchange(0);
  change_size_ = 0;
  each_shard(active, [&](size_t shard) {
    size_ += shards_[shard].growth;
    change_size_ += change(shard).size();
    if (change(shard).size() > 0) changed_ |= Shards{1} << shard;
  });
}

void DerivedRows::update_index(size_t number) {
  Index& index = *indexes_[number];
  index.size += change_size_;
  // A value that has been bettered stays in an index, where it can only lead to others that will be bettered too.
  if (index.size > 2 * size_) return fill(index);
  add_change(index);
}

void DerivedRows::add_change(Index& index) const {
  index.rows.begin_change();
  each_shard(changed_, [&](size_t shard) {
    for (size_t piece = 0; piece < change(shard).pieces(); ++piece)
      change(shard).read(piece, [&](const CodeRows& rows) { add_rows(rows, rows.size(), index.columns, index.rows); });
  });
}

void DerivedRows::fill(Index& index) const {
  index.rows = CodeIndex(index.columns.size() - index.rows.rest_width(), index.rows.rest_width());
  index.size = size_;
  each(true,
       [&](const CodeRows& rows, size_t count) { return add_rows(rows, count, index.columns, index.rows), true; });
  if (relation_.keeps == DerivedRelation::Keeps::Proofs || relation_.width == 0) return add_change(index);
  index.rows.begin_change();
}

bool DerivedRows::open_sets_for(const std::vector<size_t>& columns) {
  const size_t width = relation_.width;
  const bool leads =
      columns.size() == width || (columns.size() + 1 == width && std::ranges::count(columns, width - 1) == 0);
  if (relation_.keeps != DerivedRelation::Keeps::Distinct || width == 0 || !leads) return false;
  open_shards_.clear();
  for (Guarded& shard : std::span(shards_).first(is_sharded() ? kShards : 1)) {
    if (!shard.rows) shard.rows = make_shard(relation_, dictionary_, symbols_);
    auto& sets = static_cast<DistinctShard&>(*shard.rows);
    sets.open_for_reading();
    open_shards_.push_back(&sets);
  }
  return true;
}

const CodeIndex& DerivedRows::index(const std::vector<size_t>& columns) {
  const std::vector<size_t> rest = other_columns(relation_.width, columns);
  std::vector<size_t> all = columns;
  all.insert(all.end(), rest.begin(), rest.end());
  for (const auto& index : indexes_) {
    if (index->columns == all && index->rows.rest_width() == rest.size()) return index->rows;
  }
  auto made = std::make_unique<Index>(Index{std::move(all), CodeIndex(columns.size(), rest.size())});
  fill(*made);
  return indexes_.emplace_back(std::move(made))->rows;
}

bool DerivedRows::each(bool exactly_before, const CodeSink& sink) const {
  return std::ranges::all_of(
      shards_, [&](const Guarded& shard) { return !shard.rows || shard.rows->each(exactly_before, sink); });
}

std::optional<size_t> DerivedRows::count(const Code* row) const {
  const std::unique_ptr<Shard>& rows = shards_[is_sharded() ? shard_of(row[0]) : 0].rows;
  return rows ? rows->count(row) : 0;
}

}  // namespace dbcall
