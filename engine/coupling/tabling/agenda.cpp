#include "engine/coupling/tabling/agenda.hpp"

namespace dbcall::tabling {

void Agenda::add(const TaskRef& task) {
  if (!std::exchange(task->is_queued, true)) queues_[{task->rank, task->history != nullptr}].push_back(task);
}

std::vector<Agenda::Batch> Agenda::take(Symbols& symbols) {
  std::vector<Batch> batches;
  std::unordered_map<const Step*, size_t> batch_of_step;
  std::deque<TaskRef>& queue = queues_.begin()->second;
  for (size_t taken = 0; !queue.empty() && taken < kBatchRows;) {
    const TaskRef task = queue.front();
    const auto [entry, is_new] = batch_of_step.emplace(task->step, batches.size());
    if (is_new) batches.push_back({std::make_shared<Relation>(task->arguments.size()), {}});
    Batch& batch = batches[entry->second];
    if (task->source == nullptr) {
      batch.arguments->add(task->arguments);
      batch.tasks.push_back(task);
      ++taken;
    } else {
      const Answers& answers = task->source->answers;
      for (size_t& row = task->next_answer; row < answers.rows().size() && taken < kBatchRows; ++row) {
        if (answers.is_replaced(row)) continue;
        instantiate(task->arguments, task->variable_count, answers.rows()[row], batch.arguments->add(), symbols);
        batch.tasks.push_back(task);
        ++taken;
      }
      if (task->next_answer < answers.rows().size()) break;
    }
    task->is_queued = false;
    queue.pop_front();
  }
  if (queue.empty()) queues_.erase(queues_.begin());
  return batches;
}

}  // namespace dbcall::tabling
