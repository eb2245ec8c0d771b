#pragma once

#include <cstdint>
#include <optional>

#include "core/numbers/number.hpp"
#include "core/numbers/number_word.hpp"
#include "core/value.hpp"

namespace dbcall {

enum class Aggregation : uint8_t { Count, Sum, Average, Min, Max };

// One aggregate of a stream of values, in constant memory. Count counts everything; the others skip nulls.
// It is trivially destructible, and needs only the alignment of a word, so it can live in memory that SQLite owns.
class Accumulator {
 public:
  explicit Accumulator(Aggregation aggregation) : aggregation_(aggregation) {}

  // Sum and Average throw ValueError for what is not a number, and on overflow.
  void add(Value value, Symbols& symbols);
  // Nothing for the Average, Min or Max of no values.
  std::optional<Value> result(Symbols& symbols) const;

 private:
  using NumberBytes = std::array<std::byte, sizeof(Number)>;

  void add_to_sum(Value number, const Symbols& symbols);
  Number sum() const;

  Aggregation aggregation_;
  int64_t count_ = 0;
  Value best_;
  // The sum is the two together. The first takes whatever fits in 64 bits.
  Scaled short_sum_;
  NumberBytes long_sum_{};
};

}  // namespace dbcall
