#pragma once

#include <array>

#include "engine/forward/fixpoint/joins/lookup.hpp"
#include "engine/forward/fixpoint/relations/derived_rows.hpp"

namespace dbcall {

using CodeColumn = std::array<Code, kJoinRows>;

// What a step makes of a batch: for each result, the row that it came from and any new columns.
class StepOutput {
 public:
  virtual ~StepOutput() = default;
  // Sends the first `count` results on. The arrays are then free again.
  virtual void flush(size_t count) = 0;
  // Puts a row aside, to be given to the step again while no other thread runs.
  virtual void defer(size_t row) = 0;

  CodeColumn from{};
  std::vector<CodeColumn> added;
  bool is_alone = false;  // no other thread runs, so values may be made and encoded
};

// One step of a join. It keeps no state of its own, so all threads share it.
class JoinStep {
 public:
  virtual ~JoinStep() = default;
  virtual void run(Columns columns, size_t count, StepOutput& output) const = 0;
  // Does what the rows that it deferred were waiting for.
  virtual void prepare_for(const CodeRows& /*deferred*/) {}
};
using JoinStepRef = std::unique_ptr<JoinStep>;

// In all of these, the number of a variable is that of its column.

// index_steps.cpp
enum class Match : uint8_t { Each, Any, None };
JoinStepRef make_atom_step(DerivedRows& rows, const std::vector<size_t>& stored_columns, bool before_change,
                           std::vector<size_t> key_columns);
JoinStepRef make_lookup_step(Lookup& lookup, Match match, std::vector<size_t> key_columns);
// value_steps.cpp
JoinStepRef make_test_step(op::Test test, Dictionary& dictionary, Symbols& symbols);
JoinStepRef make_compute_step(Expr value, Dictionary& dictionary, Symbols& symbols);

}  // namespace dbcall
