#pragma once

#include <vector>

#include "engine/prolog/terms/heap.hpp"
#include "engine/prolog/update_sink.hpp"

namespace dbcall::prolog {

// The updates that the running proof has asked for. They are terms on the heap, so backtracking drops them, and their
// variables may be bound later.
class ProofLog {
 public:
  explicit ProofLog(Heap& heap) : heap_(heap) {}

  int64_t size() const { return newest_.is_empty_list() ? 0 : newest_[kCount].as_small_integer(); }
  void add(Cell entry);
  // Gives the sink the entries after the first `since`, oldest first, but not the ground ones that it has had.
  void hand_over(int64_t since, UpdateSink& sink);

  // forall/2 backtracks over its action, so it puts the action's entries aside and adds them all at its end.
  Cell open_shelf();
  bool is_shelf(Cell term) const;
  void shelve(int64_t since, Cell shelf);
  void add_shelved(Cell shelf);
  void drop_shelves() { shelved_ = {}; }

 private:
  // The arguments of a node.
  static constexpr size_t kCount = 0;
  static constexpr size_t kState = 1;
  static constexpr size_t kEntry = 2;
  static constexpr size_t kOlder = 3;

  void list_nodes(int64_t since, std::vector<Cell>& nodes) const;
  void append_values(Cell node, std::vector<Value>& values);

  Heap& heap_;
  Cell newest_ = Value::empty_list();
  std::vector<Value> shelved_;  // each entry's length, then its values
  std::vector<Cell> nodes_;
  std::vector<Cell> variables_;
  std::vector<Value> values_;
};

}  // namespace dbcall::prolog
