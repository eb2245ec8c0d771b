#pragma once

#include <functional>

#include "backends/source.hpp"
#include "cache/lru.hpp"
#include "cache/packed_rows.hpp"

namespace dbcall {

// Rows move between the steps of a plan, and their keys to a source, this many at a time.
inline constexpr size_t kBatchRows = 65'536;

// Takes a batch of rows, and says whether more are wanted.
using RowSink = std::function<bool(const Relation&)>;

struct FetchCounts {
  size_t statements = 0;
  size_t rows = 0;
  size_t cache_hits = 0;
};

// The one way by which statements reach sources. It counts them, and keeps their results while they are valid.
class Fetcher {
 public:
  enum class Keep : uint8_t { Never, ForThisGoal, UntilChanged };

  explicit Fetcher(Limits& limits);

  // False if the sink stopped it.
  bool fetch(Source& source, const Statement& statement, Keep keep, const RowSink& sink);

  void source_changed(const Source& source);
  void clear();
  void goal_ended();
  FetchCounts& counts() { return counts_; }

 private:
  struct Result {
    const Source* source = nullptr;
    std::shared_ptr<const PackedRows> rows;
    Keep keep = Keep::Never;
  };

  Limits& limits_;
  Lru<Result> results_;
  FetchCounts counts_;
  bool holds_volatile_ = false;
};

}  // namespace dbcall
