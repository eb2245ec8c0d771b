#pragma once

#include "backends/postgres/writing/write_watch.hpp"

namespace dbcall::postgres {

// Runs each knot as one statement, at whose end PostgreSQL checks and acts on foreign keys.
class KnotRunner {
 public:
  KnotRunner(Connection& connection, Layouts& layouts, WriteWatch& watch, bool has_side_effects, Symbols& symbols)
      : connection_(connection),
        layouts_(layouts),
        watch_(watch),
        has_side_effects_(has_side_effects),
        symbols_(symbols) {}

  void run(const writing::Knot& knot);

 private:
  using Steps = std::span<const writing::Step>;

  bool follows(const TableLayout& layout) const;
  std::string step_sql(Statement& statement, const writing::Step& step, size_t lift);
  std::string returning(const writing::Step& step);
  void run_together(Steps steps);
  void take_result(Steps steps, const Result& result);
  Result send(Steps steps, const Statement& statement);

  Connection& connection_;
  Layouts& layouts_;
  WriteWatch& watch_;
  bool has_side_effects_;
  Symbols& symbols_;
  bool has_written_ = false;
  std::set<std::string> parked_;
};

// Throws the Refusal, WriteConflict or Failure that the error means. Its message follows `start`.
[[noreturn]] void fail_write(const ClientError& error, const std::string& start, Position position = kNowhere);

}  // namespace dbcall::postgres
