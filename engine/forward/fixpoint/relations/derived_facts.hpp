#pragma once

#include <deque>

#include "cache/fetcher.hpp"
#include "engine/forward/fixpoint/relations/derived_rows.hpp"

namespace dbcall {

// All that a fixpoint has derived. It refers to nothing of the goal, so it can be kept for later ones.
class DerivedFacts {
 public:
  DerivedFacts(const RuleSet& rules, const Symbols& symbols);
  DerivedFacts(const DerivedFacts&) = delete;
  DerivedFacts& operator=(const DerivedFacts&) = delete;

  // Inserts a row for each of `rows`. The variables among `head` stand for its columns.
  void insert(size_t relation, std::span<const Value> head, const Relation& rows);

  // The rows that agree with `values` in the columns `given`, cut down to the columns `wanted`. The sink may run the
  // fixpoint further, unless nothing is given.
  bool select(size_t relation, std::span<const size_t> given, Row values, std::span<const size_t> wanted,
              const RowSink& sink);
  bool has(size_t relation, std::span<const size_t> given, Row values) {
    return !select(relation, given, values, {}, [](const Relation& rows) { return rows.empty(); });
  }

  Dictionary dictionary;
  std::deque<DerivedRows> relations;
};

}  // namespace dbcall
