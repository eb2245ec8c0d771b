#include "session/answering/answer_stream.hpp"

#include <algorithm>

#include "core/limits.hpp"
#include "frontend/goal_shapes.hpp"

namespace dbcall {

std::vector<uint32_t> answer_variables(const Query& query) {
  std::vector<bool> bindable(query.variable_names.size());
  for (const Term goal : conjuncts_of(query.goal)) {
    for (const uint32_t v : bindable_variables(goal)) bindable[v] = true;
  }
  std::vector<uint32_t> variables;
  for (uint32_t v = 0; v < bindable.size(); ++v) {
    if (bindable[v] && !query.variable_names[v].starts_with('_')) variables.push_back(v);
  }
  return variables;
}

AnswerStream::AnswerStream(const Query& query, const detail::CellContext& context, AnswerSink& sink)
    : query_(query),
      context_(context),
      sink_(sink),
      variables_(answer_variables(query)),
      bound_(variables_.size()),
      seen_(variables_.size()) {}

void AnswerStream::add(Row solution) {
  normal_.assign(solution.begin(), solution.end());
  std::ranges::replace_if(normal_, &Value::is_variable, Value::variable(0));
  if (!seen_.insert(normal_).second) return;
  if (started_) return send(normal_);
  for (size_t i = 0; i < bound_.size(); ++i) bound_[i] = bound_[i] || !solution[i].is_variable();
  if (bound_ == expected_ || std::ranges::count(bound_, false) == 0) start();
}

void AnswerStream::add_new(Row solution) {
  if (!started_) {
    bound_ = expected_;
    start();
  }
  // SQLite tells a blob from the text that it reads as.
  const auto may_be_blob = [&](Value cell) { return cell.is_text() && context_.symbols.text(cell).starts_with("\\x"); };
  std::ranges::any_of(solution, may_be_blob) ? add(solution) : send(solution);
}

void AnswerStream::start() {
  std::vector<std::string> names;
  for (size_t i = 0; i < variables_.size(); ++i) {
    if (!bound_[i]) continue;
    columns_.push_back(i);
    names.emplace_back(query_.variable_names[variables_[i]]);
  }
  started_ = true;
  sink_.columns(names);
  for (size_t row = 0; row < seen_.size(); ++row) send(seen_.rows()[row]);
}

void AnswerStream::send(Row solution) {
  if (is_cancelled_ != nullptr && *is_cancelled_) throw Stopped("cancelled");
  cells_.clear();
  for (const size_t column : columns_) {
    if (solution[column].is_compound()) check_term_size(solution[column], context_.symbols);
    cells_.emplace_back(solution[column].bits(), context_);
  }
  sink_.row(cells_);
  if (observer_) observer_(solution);
  ++sent_;
}

size_t AnswerStream::finish() {
  if (!started_ && seen_.size() == 0) bound_.flip();
  if (!started_) start();
  return sent_;
}

}  // namespace dbcall
