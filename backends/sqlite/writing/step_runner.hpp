#pragma once

#include <deque>

#include "backends/sqlite/writing/tracked_table.hpp"
#include "backends/writing/step.hpp"

namespace dbcall::sqlite {

// Turns steps into prepared statements, and SQLite's objections into messages that name the row.
class StepRunner {
 public:
  // Null while no row of the table has changed its id.
  using Tracker = std::function<const TrackedTable*()>;

  StepRunner(Connection& connection, Symbols& symbols) : connection_(connection), symbols_(symbols) {}
  void run(const writing::Step& step, const TableLayout& layout, const Tracker& tracker);

 private:
  void insert(const writing::Step& step, const TableLayout& layout);
  void insert_rows(const writing::Step& step, const TableLayout& layout, size_t end, size_t together);
  void change(const writing::Step& step, const TableLayout& layout, const Tracker& tracker);
  void modify_view(const writing::Step& step, const TableLayout& layout);
  void lift(const TableLayout& layout, std::optional<Row> id);
  void put_back(const writing::Step& step, const TableLayout& layout);
  // Returns the next parameter.
  int bind_values(const Query& query, int parameter, const writing::Step& step, size_t row);

  Connection& connection_;
  Symbols& symbols_;
  std::optional<size_t> row_;              // being written
  std::deque<std::vector<Value>> lifted_;  // stored values; none for a row that was gone
};

// Throws the Refusal, WriteConflict or Failure that the error means. Its message follows `start`.
[[noreturn]] void fail_write(const Connection& connection, const Error& error, const std::string& start,
                             Position position = kNowhere);

}  // namespace dbcall::sqlite
