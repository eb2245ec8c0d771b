#pragma once

#include <functional>
#include <optional>

#include "cache/lru.hpp"
#include "core/limits.hpp"
#include "metaeval/metaevaluate.hpp"

namespace dbcall {

// The answers of earlier goals, kept as facts from which the same or a narrower goal is answered.
class AnswerCache {
 public:
  // Changes whenever a dynamic predicate does.
  using VersionOf = std::function<uint64_t(PredicateKey)>;

  AnswerCache(const Limits& limits, VersionOf version_of);

  // `rows` are all the answers of `unfolded`, which is the plan of `goal`.
  void keep(Term goal, const Unfolded& unfolded, RelationRef rows);
  // A plan for the request that reads no table, if earlier answers allow one.
  std::optional<Unfolded> rewrite(Request request, const Unfolded& fresh, const Rules& rules);

  void source_changed(const Catalog& source);
  void clear();
  size_t capacity() const { return capacity_; }

 private:
  struct Entry {
    std::unique_ptr<TermArena> arena;  // of the goal
    KnownAnswers answers;
    std::vector<TableRef> tables;
    std::vector<std::pair<PredicateKey, uint64_t>> versions;
    int64_t day = 0;  // today/1 may have gone into it
  };

  size_t capacity_;
  VersionOf version_of_;
  Lru<Entry> entries_;
  size_t kept_ = 0;
};

}  // namespace dbcall
