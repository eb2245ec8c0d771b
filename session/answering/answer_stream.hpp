#pragma once

#include <atomic>
#include <functional>
#include <string>
#include <vector>

#include "core/relation.hpp"
#include "frontend/loading/loader.hpp"
#include "session/cell_context.hpp"

namespace dbcall {

// The variables that a query may answer with: those that it can bind and whose names do not start with `_`.
std::vector<uint32_t> answer_variables(const Query& query);

// Passes a goal's solutions to the user as distinct answers. Columns must be named before the first row, and a
// variable that always stays unbound has none, so rows wait until each variable has been seen bound.
class AnswerStream {
 public:
  AnswerStream(const Query& query, const detail::CellContext& context, AnswerSink& sink);

  // Also passes on each answer as it is, with a cell for each variable.
  void observe(std::function<void(Row)> observer) { observer_ = std::move(observer); }
  // Throws Stopped in place of the next answer: rows come in large batches, which a slow reader must not have to sit
  // out.
  void heed(const std::atomic<bool>& is_cancelled) { is_cancelled_ = &is_cancelled; }

  const std::vector<uint32_t>& variables() const { return variables_; }
  // Says ahead of the rows which variables they bind.
  void expect(std::vector<bool> bound) { expected_ = std::move(bound); }
  // A cell for each variable; Value::variable where it is unbound.
  void add(Row solution);
  // The same for a solution that its source takes for new. As a rule it is not remembered.
  void add_new(Row solution);
  // Returns the number of answers.
  size_t finish();

 private:
  void start();
  void send(Row solution);

  const Query& query_;
  const detail::CellContext& context_;
  AnswerSink& sink_;
  std::function<void(Row)> observer_;
  const std::atomic<bool>* is_cancelled_ = nullptr;
  std::vector<uint32_t> variables_;
  std::vector<bool> bound_;
  std::vector<bool> expected_;
  RowSet seen_;
  std::vector<Value> normal_;
  std::vector<size_t> columns_;
  std::vector<Cell> cells_;
  bool started_ = false;
  size_t sent_ = 0;
};

}  // namespace dbcall
