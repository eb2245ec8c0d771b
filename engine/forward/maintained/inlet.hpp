#pragma once

#include "engine/forward/maintained/condition.hpp"
#include "engine/forward/maintained/network.hpp"

namespace dbcall::maintained {

// Where the rows of a base, or rows that never change, enter a network.
class Inlet {
 public:
  Inlet(size_t relation, Network& network);

  const std::optional<Base>& base() const { return intake_.base; }
  // Reads all the rows that there are.
  void load(Runtime& runtime);
  // These take whole rows of the base. The first only says that they will soon be taken.
  void expect(const Relation& rows) const;
  void take(const Relation& rows, int64_t sign);

 private:
  void load_table(const TableRef& table, Runtime& runtime);

  from::Intake& intake_;
  CountedRows& rows_;
  Network& network_;
  Condition condition_;
  std::vector<Value> cells_;
};

}  // namespace dbcall::maintained
