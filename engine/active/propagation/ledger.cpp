#include "engine/active/propagation/ledger.hpp"

#include <algorithm>
#include <map>

namespace dbcall::propagation {
namespace {

using Kind = UpdateBatch::Kind;

std::vector<size_t> given_columns(Row row) {
  std::vector<size_t> columns;
  for (size_t column = 0; column < row.size(); ++column) {
    if (row[column] != kLeftOut) columns.push_back(column);
  }
  return columns;
}

void sort_distinct(std::vector<uint32_t>& numbers) {
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

// Gathers single updates into a batch for each form.
class Batcher {
 public:
  Batcher(const Base& base, Updates& updates) : base_(base), updates_(updates) {}

  void add(Kind kind, Row row, Row new_values, Position position) {
    std::vector<size_t> columns = given_columns(row);
    const std::span<const size_t> key = base_.key();
    if (kind != Kind::Insert && !key.empty() &&
        std::ranges::none_of(key, [&](size_t column) { return row[column].is_null(); })) {
      columns.assign(key.begin(), key.end());
      std::ranges::sort(columns);
    }
    const std::vector<size_t> new_columns = given_columns(new_values);
    const auto [entry, is_new] = batches_.try_emplace({kind, columns, new_columns}, updates_.size());
    if (is_new)
      updates_.push_back({kind, base_, columns, new_columns, Relation(columns.size() + new_columns.size()), position});
    Value* cells = updates_[entry->second].rows.add();
    for (const size_t column : columns) *cells++ = row[column];
    for (const size_t column : new_columns) *cells++ = new_values[column];
  }

 private:
  const Base& base_;
  Updates& updates_;
  std::map<std::tuple<Kind, std::vector<size_t>, std::vector<size_t>>, size_t> batches_;
};

}  // namespace

uint32_t Ledger::fact_for(Row row, const GroundUpdate& update) {
  const auto [number, is_new] = facts_.insert(row);
  if (is_new) claims_.push_back({.position = update.position});
  claims_[number].copies = std::max(claims_[number].copies, update.copies);
  touched_.push_back(number);
  return number;
}

void Ledger::claim(const GroundUpdate& update, Claimant claimant) {
  const uint32_t number = fact_for(update.row, update);
  if (update.kind == Kind::Delete) {
    const bool is_whole = std::ranges::count(update.row, kLeftOut) == 0;
    if (is_whole && claims_[number].deleting.empty()) {
      events_.push_back({Sign::Deleted, update.row});
      ++removals_;
    }
    return claims_[number].deleting.push_back(claimant);
  }
  claims_[number].inserting.push_back(claimant);
  if (update.kind == Kind::Modify) return modify(number, update, claimant);
  if (update.result != update.row) claims_[fact_for(update.result, update)].inserting.push_back(claimant);
  std::vector<Value> both = update.row;
  both.insert(both.end(), update.result.begin(), update.result.end());
  if (!insertions_.insert(both).second) return;
  events_.push_back({Sign::Inserted, update.result});
  new_rows_.push_back(update);
  if (update.copies == 0) ++additions_;
}

void Ledger::modify(uint32_t number, const GroundUpdate& update, Claimant claimant) {
  Fact& fact = claims_[number];
  fact.new_values.resize(base_.width(), kLeftOut);
  fact.assigners.resize(base_.width());
  for (const size_t column : given_columns(update.result)) {
    if (fact.new_values[column] == kLeftOut) {
      fact.new_values[column] = update.result[column];
      fact.assigners[column] = claimant;
      modified_.push_back(number);
    } else if (fact.new_values[column] != update.result[column] && !clash_) {
      clash_ = {
          update.row, column, {fact.new_values[column], update.result[column]}, {fact.assigners[column], claimant}};
    }
  }
}

std::vector<Value> Ledger::modified_row(uint32_t number, const ClaimantTest& is_left_out) const {
  std::vector<Value> row = claims_[number].new_values;
  for (size_t column = 0; column < row.size(); ++column) {
    if (row[column] == kLeftOut || (is_left_out && is_left_out(claims_[number].assigners[column])))
      row[column] = facts_.rows()[number][column];
  }
  return row;
}

void Ledger::close_round(std::vector<Conflict>& conflicts) {
  sort_distinct(modified_);
  for (const uint32_t number : std::exchange(modified_, {})) {
    const std::vector<Value> before(facts_.rows()[number].begin(), facts_.rows()[number].end());
    events_.push_back({Sign::Deleted, before, modified_row(number)});
    events_.push_back({Sign::Inserted, modified_row(number), before});
    ++additions_;
  }
  sort_distinct(touched_);
  for (const uint32_t number : std::exchange(touched_, {})) {
    const Fact& fact = claims_[number];
    const Row row = facts_.rows()[number];
    if (!fact.inserting.empty() && !fact.deleting.empty())
      conflicts.push_back(
          {base_, {row.begin(), row.end()}, fact.copies > 0, !fact.new_values.empty(), fact.inserting, fact.deleting});
  }
}

Amendment Ledger::widened(const ClaimantTest& is_left_out) const {
  auto added = std::make_shared<Relation>(base_.width());
  for (const GroundUpdate& update : new_rows_) {
    if (update.copies == 0) std::ranges::replace_copy(update.result, added->add(), kLeftOut, Value::null());
  }
  *added = without_repeats(*added);
  for (uint32_t number = 0; number < claims_.size(); ++number) {
    if (claims_[number].new_values.empty()) continue;
    const std::vector<Value> row = modified_row(number, is_left_out);
    for (size_t copy = 0; copy < claims_[number].copies && !std::ranges::equal(row, facts_.rows()[number]); ++copy)
      added->add(row);
  }
  return {base_, std::make_shared<Relation>(base_.width()), added};
}

Amendment Ledger::applied(const ClaimantTest& is_left_out) const {
  auto hidden = std::make_shared<Relation>(base_.width());
  for (uint32_t number = 0; number < claims_.size(); ++number) {
    const Fact& fact = claims_[number];
    const Row row = facts_.rows()[number];
    const bool changes = !fact.new_values.empty() && !std::ranges::equal(modified_row(number, is_left_out), row);
    if (fact.copies > 0 && (changes || !fact.deleting.empty())) hidden->add(row);
  }
  return {base_, hidden, widened(is_left_out).added};
}

void Ledger::add_updates_to(Updates& updates) const {
  Batcher batcher(base_, updates);
  for (uint32_t number = 0; number < claims_.size(); ++number) {
    const Fact& fact = claims_[number];
    if (fact.copies > 0 && !fact.deleting.empty()) batcher.add(Kind::Delete, facts_.rows()[number], {}, fact.position);
    if (!fact.new_values.empty()) batcher.add(Kind::Modify, facts_.rows()[number], fact.new_values, fact.position);
  }
  RowSet written(base_.width());
  for (const GroundUpdate& update : new_rows_) {
    if (written.insert(update.row).second) batcher.add(Kind::Insert, update.row, {}, update.position);
  }
}

}  // namespace dbcall::propagation
