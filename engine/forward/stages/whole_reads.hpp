#pragma once

#include "engine/forward/stage.hpp"
#include "metaeval/crossing/sizes.hpp"

// Where a plan crosses sources, a statement may be read once without its keys.
namespace dbcall {

// How many rows of a table may be held in place of asking for them by key.
inline double most_rows_read_whole(const Limits& limits) {
  constexpr double kBytesPerRow = 100;
  return static_cast<double>(limits.memory_limit()) / 4 / kBytesPerRow;
}

// The values of `columns` in all solutions of the statement. Null if they are more than `most_rows`, or if it fails on
// some row, which its keys may never select.
RelationRef read_whole(const Node& statement, const Layout& columns, const std::vector<SortKey>& order,
                       const Setting& setting, size_t most_rows);

// The body of a statement, with the rows of the statements within it as facts. Nothing if they cannot all be sent.
std::optional<Node> with_rows_sent_along(const Node& statement, const std::vector<SortKey>& order,
                                         const Setting& setting, const std::function<bool(Value)>& can_send);

// Adds up what a statement's keys cost, to tell when reading it whole has become the cheaper way.
class KeyBudget {
 public:
  KeyBudget(const Forecast& forecast, const Layout& inputs, const Limits& limits);

  // Zero if these keys should be sent. If not, the most rows that are worth reading in their place.
  size_t rows_instead_of(size_t keys);

 private:
  const Forecast& forecast_;
  double cost_of_statement_;
  double fitting_rows_;
  double spent_ = 0;
};

}  // namespace dbcall
