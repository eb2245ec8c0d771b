#pragma once

#include <unordered_map>

#include "core/updates.hpp"
#include "engine/active/reasoner.hpp"
#include "frontend/updates/update_form.hpp"

namespace dbcall {

// The forms of a transaction's entries, with their bases looked up.
class Forms {
 public:
  struct Form : UpdateForm {
    Base base;
  };
  // `check` is given each form when it is first met, and may change its base.
  Forms(Reasoner& reasoner, std::function<void(Form&)> check) : reasoner_(reasoner), check_(std::move(check)) {}

  const Form& of(Row entry);

 private:
  Reasoner& reasoner_;
  std::function<void(Form&)> check_;
  std::unordered_map<Value, Form> known_;
  Value last_handle_;
  const Form* last_ = nullptr;
};

// The form changes rows.
UpdateBatch::Kind batch_kind(const UpdateForm& form);

// The room of small batches that steps are done with. Most firings ask for one row, and then allocate nothing.
class SpareBatches {
 public:
  // Adds a batch whose members are yet to be set, and whose rows are yet to be cleared.
  UpdateBatch& add_to(Updates& updates);
  void keep(Updates used);

 private:
  Updates empty_list_;
  Updates batches_;
};

// What the proofs of one step have asked for.
class Requests {
 public:
  explicit Requests(SpareBatches& spare) : spare_(spare) {}

  // Of an Insert, a Delete or a Modify. Throws Failure for a value that no table can hold.
  void add_update(const Forms::Form& form, Row values, Reasoner& reasoner);

  Updates updates;
  std::vector<Value> signals;
  bool fires_rules = false;

 private:
  Relation& rows_for(const Forms::Form& form, const std::vector<size_t>& columns);
  void add_pattern(const Forms::Form& form, Row values, Reasoner& reasoner);

  SpareBatches& spare_;
};

// Throws Failure if a value that must be ground is not. `in_step` says that the goal is a later step of transaction/1.
void require_bound(const UpdateForm& form, Row values, bool in_step, const Symbols& symbols);

}  // namespace dbcall
