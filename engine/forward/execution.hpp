#pragma once

#include <memory>

#include "engine/forward/runtime.hpp"

namespace dbcall {

// How the caller uses a plan, which all its stages are told.
struct ExecutionMode {
  bool keeps_results = true;
  // The caller may stop at the first solution, or never ask for some of the inputs.
  bool lazy = false;
  // Read each table once and join in memory: for a plan that is run again and again.
  bool resident = false;
  // A source gives up a recursive query at this many rows.
  std::optional<size_t> most_derived_rows = {};
};

class Stage;

// A plan, made ready to run a batch of bindings at a time. It is valid for one state of the sources.
class Execution {
 public:
  // The plan must outlive it.
  Execution(const Plan& plan, Runtime& runtime, ExecutionMode mode);
  ~Execution();

  // `inputs` has a column for each input of the plan. The sink gets the outputs, in the plan's order for each row of
  // inputs, and then that row's number if the plan has inputs. Throws NeedsTopDown.
  void run(const Relation& inputs, const RowSink& sink);

  // Whether no row comes twice, and NeedsTopDown never after a row.
  bool streams_distinct_rows() const { return streams_distinct_rows_; }

 private:
  bool numbers_inputs_;
  bool streams_distinct_rows_;
  std::unique_ptr<Stage> root_;
};

}  // namespace dbcall
