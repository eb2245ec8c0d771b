#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "core/changes.hpp"

namespace dbcall {

// What is known of an update, or of another request to the transaction, before it runs. The Linker writes each as a
// goal on an *entry*, whose first argument stands for the form:
//
//   '$update'(entry(Form, Value, ...))             Insert, Delete, Modify, Raise, FireRules
//   '$select'(entry(Form, Variable, ...), Read, Update)    Select: the Update for each row that Read finds
//   '$perform'(entry(Form, Message))               Reject
//   '$perform'(entry(Form, Steps, Wanted))         Transaction
struct UpdateForm {
  enum class Kind : uint8_t { Insert, Delete, Modify, Select, Raise, Reject, FireRules, Transaction };

  Kind kind = Kind::Insert;
  Position position = kNowhere;
  Value source = {};       // null for a predicate
  PredicateKey name = {};  // of the predicate, or of the table as its source spells it
  // The entry has a value for each of these, and then the named variables that are within those values.
  std::vector<size_t> columns = {};
  std::vector<size_t> new_columns = {};
  std::vector<Value> names = {};  // for each value that must be ground, what to call it; otherwise null

  bool changes_rows() const { return kind <= Kind::Modify; }
  // Nothing unless it changes rows of a predicate, or of a table that is there.
  std::optional<Base> base(std::span<Catalog* const> catalogs, const Symbols& symbols) const;
  // A small integer that stands for it for the rest of the session.
  Value handle(Symbols& symbols) const;
  // Throws Failure if it is no handle.
  static UpdateForm of(Value handle, Symbols& symbols);
};

// The entry of a goal that the Linker made.
std::optional<Term> update_entry(Term goal, const Symbols& symbols);
bool is_linked_transaction(Term goal, const Symbols& symbols);
// The error for an update whose proof would be thrown away.
Problem misplaced_update(std::string_view construct, Position position);

}  // namespace dbcall
