#pragma once

#include <memory>
#include <vector>

#include "engine/coupling/planner.hpp"
#include "engine/coupling/sites/lookahead.hpp"

namespace dbcall {

// A plan that top-down Prolog calls again and again, with one row of inputs each time.
class PlannedCall {
 public:
  virtual ~PlannedCall() = default;

  // Throws NeedsTopDown.
  virtual Reply answer(Row inputs) = 0;
  // Whether a dynamic predicate that went into the plan has changed.
  bool is_stale() const;

 protected:
  PlannedCall(Unfolded unfolded, size_t reply_width, Planner& planner, bool keeps_results);

  Runtime& runtime() const { return runtime_; }
  Reply fetch(Row key);
  // A reply for each key. They share one relation.
  std::vector<Reply> fetch_all(const Relation& keys);

  // A resident plan has read its tables whole, and joins in memory.
  bool is_resident() const { return mode_.resident; }
  bool is_cheaper_resident(size_t statements_so_far) const;
  void become_resident();

 private:
  void add_solution(Row outputs, Relation& solutions) const;

  Unfolded unfolded_;
  size_t reply_width_;
  Runtime& runtime_;
  ExecutionMode mode_;
  std::vector<uint64_t> versions_;
  std::unique_ptr<Execution> execution_;
};

// It remembers its answers, asks for the likely next inputs along with this one, and reads its tables whole once that
// is cheaper than asking on.
std::unique_ptr<PlannedCall> make_batching_call(Unfolded unfolded, size_t reply_width, Planner& planner,
                                                Lookahead& lookahead);
// It sends a statement for each call, and remembers nothing.
std::unique_ptr<PlannedCall> make_naive_call(Unfolded unfolded, size_t reply_width, Planner& planner);

}  // namespace dbcall
