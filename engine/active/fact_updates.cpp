#include "engine/active/fact_updates.hpp"

#include <algorithm>

#include "core/net_effect.hpp"
#include "engine/active/queries/matching_rows.hpp"

namespace dbcall {
namespace {

using Kind = UpdateBatch::Kind;

// What happens to one predicate.
class FactChanges {
 public:
  FactChanges(const Base& base, Reasoner& reasoner)
      : base_(base), reasoner_(reasoner), machine_(reasoner.runtime().machine) {}

  // New facts come last, so that nothing else matches them.
  RowChanges make(std::span<const UpdateBatch> updates) {
    for (const Kind kind : {Kind::Modify, Kind::Delete}) {
      for (const UpdateBatch& batch : updates) {
        if (batch.kind == kind && batch.base == base_) kind == Kind::Modify ? take_out(batch) : erase(batch);
      }
    }
    const size_t modified = sides_->inserted.size();
    for (size_t row = 0; row < modified; ++row) machine_.add_fact(base_.predicate, sides_->inserted[row]);
    for (const UpdateBatch& batch : updates) {
      if (batch.kind == Kind::Insert && batch.base == base_) insert(batch);
    }
    RowChanges changes{base_, {sides_, &sides_->deleted}, {sides_, &sides_->inserted}, modified};
    if (!may_cancel_out()) return changes;
    NetRows net(base_);
    net.add(changes);
    return net.sum();
  }

 private:
  struct Sides {
    explicit Sides(size_t width) : deleted(width), inserted(width) {}
    Relation deleted;
    Relation inserted;
  };

  bool may_cancel_out() const {
    const Relation& deleted = sides_->deleted;
    const Relation& inserted = sides_->inserted;
    if (deleted.size() != 1 || inserted.size() != 1) return !deleted.empty() && !inserted.empty();
    return std::ranges::equal(deleted[0], inserted[0]);
  }

  void take_out(const UpdateBatch& batch) {
    // A rule's action mostly asks for one change, which needs no index.
    std::optional<RowIndex> by_key;
    Relation only_key(batch.columns.size());
    if (batch.rows.size() == 1) {
      only_key.add(batch.rows[0]);
    } else {
      by_key.emplace(batch.rows, first_columns(batch.columns.size()));
    }
    const Relation facts = rows_matching(base_, batch.columns, by_key ? by_key->keys() : only_key, reasoner_);
    std::vector<Value> key;
    for (size_t row = 0; row < facts.size(); ++row) {
      const Row values =
          batch.rows[by_key ? by_key->find(pick(facts[row], batch.columns, key))[0] : 0].last(batch.new_columns.size());
      Value* changed = sides_->inserted.add();
      std::ranges::copy(facts[row], changed);
      for (size_t i = 0; i < values.size(); ++i) changed[batch.new_columns[i]] = values[i];
      const bool is_same = std::ranges::equal(Row(changed, base_.width()), facts[row]);
      if (is_same || !machine_.erase_fact(base_.predicate, facts[row])) {
        sides_->inserted.remove_last();
      } else {
        sides_->deleted.add(facts[row]);
      }
    }
  }

  void erase(const UpdateBatch& batch) {
    if (batch.columns.size() == base_.width()) return erase_all(batch.rows);
    erase_all(rows_matching(base_, batch.columns, without_repeats(batch.rows), reasoner_));
  }

  void erase_all(const Relation& facts) {
    for (size_t row = 0; row < facts.size(); ++row) {
      while (machine_.erase_fact(base_.predicate, facts[row])) sides_->deleted.add(facts[row]);
    }
  }

  void insert(const UpdateBatch& batch) {
    for (size_t row = 0; row < batch.rows.size(); ++row) {
      Value* fact = sides_->inserted.add();
      std::fill_n(fact, base_.width(), Value::null());
      for (size_t i = 0; i < batch.columns.size(); ++i) fact[batch.columns[i]] = batch.rows[row][i];
      machine_.holds_fact(base_.predicate, {fact, base_.width()})
          ? sides_->inserted.remove_last()
          : machine_.add_fact(base_.predicate, {fact, base_.width()});
    }
  }

  const Base& base_;
  Reasoner& reasoner_;
  Machine& machine_;
  std::shared_ptr<Sides> sides_ = std::make_shared<Sides>(base_.width());
};

}  // namespace

void update_facts(const Updates& updates, Reasoner& reasoner, ChangeSet& changes) {
  for (auto batch = updates.begin(); batch != updates.end(); ++batch) {
    if (batch->base.table || std::ranges::find(updates.begin(), batch, batch->base, &UpdateBatch::base) != batch)
      continue;
    RowChanges made = FactChanges(batch->base, reasoner).make({batch, updates.end()});
    if (!made.deleted->empty() || !made.inserted->empty()) changes.push_back(std::move(made));
  }
}

}  // namespace dbcall
