#pragma once

#include <memory>

#include "core/updates.hpp"
#include "engine/prolog/machine.hpp"

namespace dbcall {

// Makes settled updates on dynamic predicates.
class FactWriter {
 public:
  explicit FactWriter(Machine& machine) : machine_(machine) {}

  // It passes over those on tables, and adds what happened to `changes`.
  void write(const Updates& updates, ChangeSet& changes);

 private:
  struct Sides {
    explicit Sides(size_t width) : deleted(width), inserted(width) {}
    Relation deleted;
    Relation inserted;
  };

  RowChanges write(const Base& base, std::span<const UpdateBatch> updates);
  void start_sides(size_t width);
  bool may_cancel_out() const;
  Row spread(const UpdateBatch& batch, size_t row, Value other_cells);
  void take_out(const UpdateBatch& batch);
  void erase(const UpdateBatch& batch);
  void insert(const UpdateBatch& batch);

  Machine& machine_;
  std::shared_ptr<Sides> sides_;  // of the predicate in hand
  std::vector<Value> fact_;
};

}  // namespace dbcall
