#pragma once

#include <map>
#include <unordered_set>

#include "engine/coupling/tabling/answers.hpp"
#include "engine/coupling/tabling/effect_log.hpp"
#include "engine/coupling/tabling/steps.hpp"

namespace dbcall::tabling {

struct Task;
using TaskRef = std::shared_ptr<Task>;

// A call with a table of its own.
struct Subgoal {
  const Member* member;
  Tuple call;
  Answers answers;
  // If set, its answers go to that table instead, whose own clause ended in this call.
  Subgoal* heir = nullptr;
  bool is_complete = false;
  bool has_grown = false;  // since its readers were last woken
  std::vector<TaskRef> readers = {};
};

// What a step that may run again remembers of its earlier runs.
struct History {
  std::unordered_map<Tuple, size_t, TupleHash> exits;  // how often it took each, with the exit's number last
  EffectLog effects;
  std::unordered_set<const Subgoal*> read;
  uint64_t version = 0;  // the latest of the dynamic predicates that it watches
};

// A step with its arguments. With a source, it is a suspended call, and runs once for each of that table's answers.
struct Task {
  const Step* step;
  Subgoal* owner;  // takes the answers of the clause
  Position rank;   // of the forward rule that it works for
  Tuple arguments;
  Subgoal* source = nullptr;
  uint32_t variable_count = 0;  // of the call and the arguments
  size_t next_answer = 0;
  bool is_queued = false;
  std::unique_ptr<History> history = {};
};

// The tasks that are ready, breadth first within each rank.
class Agenda {
 public:
  // Runs of one step, whose arguments stand together so that sites can look ahead.
  struct Batch {
    std::shared_ptr<Relation> arguments;
    std::vector<TaskRef> tasks;  // one for each row
  };

  bool empty() const { return queues_.empty(); }
  void add(const TaskRef& task);
  std::vector<Batch> take(Symbols& symbols);

 private:
  // Running a step again costs all its earlier work, so that comes last.
  std::map<std::pair<Position, bool>, std::deque<TaskRef>> queues_;
};

}  // namespace dbcall::tabling
