#pragma once

#include "core/updates.hpp"
#include "engine/active/reasoner.hpp"

namespace dbcall::propagation {

// Stands in a row for a column that an update leaves out.
inline constexpr Value kLeftOut = Value::variable(0);

// An update of one row, in the light of the state before the transaction's step.
struct GroundUpdate {
  UpdateBatch::Kind kind = UpdateBatch::Kind::Insert;
  // Of an Insert, as it was written. Otherwise a row that is held, or else a deletion as it was written.
  std::vector<Value> row = {};
  // Of an Insert, the row that is or will be held, as far as that is known. Of a Modify, the new values.
  std::vector<Value> result = {};
  size_t copies = 0;  // how often the row is held
  size_t origin = 0;  // the row of its batch
  Position position = kNowhere;
};

std::vector<GroundUpdate> ground_updates(const UpdateBatch& batch, Reasoner& reasoner);

// Whether rules give its rows, so that only propagation can give an update a meaning.
bool is_rule_defined(const Base& base, Reasoner& reasoner);

}  // namespace dbcall::propagation
