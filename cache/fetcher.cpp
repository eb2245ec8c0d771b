#include "cache/fetcher.hpp"

#include "cache/recording.hpp"

namespace dbcall {
namespace {

template <typename T>
void append_bytes(std::string& key, const T* data, size_t count) {
  key.append(reinterpret_cast<const char*>(data), count * sizeof(T));
}

std::string key_of(const Source& source, const Statement& statement) {
  // A snapshot has the name of its source, so only the address tells them apart.
  std::string key = std::to_string(reinterpret_cast<uintptr_t>(&source)) + ' ' + statement.text + '\0';
  // `SELECT 1` may be read for its value, or only for its rows.
  append_bytes(key, &statement.width, 1);
  for (const auto& parameter : statement.parameters) {
    if (const auto* batch = std::get_if<RowsParameter>(&parameter)) {
      const size_t shape[] = {batch->rows->size(), batch->rows->width(), batch->column};
      append_bytes(key, shape, std::size(shape));
      append_bytes(key, (*batch->rows)[0].data(), batch->rows->size() * batch->rows->width());
    } else {
      append_bytes(key, &std::get<Value>(parameter), 1);
    }
  }
  return key;
}

// In steps, so that the rows of a slow statement show as progress.
bool fill(Relation& batch, Cursor& cursor, ProgressCounts& progress) {
  constexpr size_t kSteps = 16;
  bool more = true;
  for (size_t step = 0; more && step < kSteps; ++step) {
    const size_t before = batch.size();
    more = cursor.fetch(batch, kBatchRows / kSteps);
    progress.rows_read += batch.size() - before;
  }
  return more;
}

}  // namespace

Fetcher::Fetcher(Limits& limits) : limits_(limits), results_(cache_capacity(limits)) {}

bool Fetcher::fetch(Source& source, const Statement& statement, Keep keep, const RowSink& sink) {
  std::string key = keep == Keep::Never ? std::string() : key_of(source, statement);
  if (const Result* known = keep == Keep::Never ? nullptr : results_.use(key)) {
    ++counts_.cache_hits;
    const auto rows = known->rows;  // the sink may push it out of the cache
    return rows->each_batch(sink);
  }
  ++counts_.statements;
  const std::unique_ptr<Cursor> cursor = source.open(statement);
  auto kept = keep == Keep::Never ? nullptr : std::make_shared<PackedRows>(statement.width);
  Relation batch(statement.width);
  for (bool more = true; more;) {
    batch.clear();
    more = fill(batch, *cursor, limits_.progress());
    counts_.rows += batch.size();
    if (kept && kept->unpacked_bytes() + batch.bytes() > largest_entry(cache_capacity(limits_))) kept.reset();
    if (kept) kept->add(batch);
    if (kept && !more) {
      holds_volatile_ |= keep == Keep::ForThisGoal;
      results_.put(key, {&source, kept, keep}, kept->bytes());
    }
    if (!batch.empty() && !sink(batch)) return false;
  }
  return true;
}

void Fetcher::source_changed(const Source& source) {
  results_.erase_if([&](const Result& result) { return result.source == &source; });
}

void Fetcher::clear() { results_.clear(); }

void Fetcher::goal_ended() {
  if (!std::exchange(holds_volatile_, false)) return;
  results_.erase_if([](const Result& result) { return result.keep == Keep::ForThisGoal; });
}

}  // namespace dbcall
