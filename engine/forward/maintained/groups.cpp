// Aggregates and limits. A group whose rows change takes back what it gave, and gives anew once they have all changed.

#include "engine/forward/maintained/network.hpp"
#include "engine/forward/maintained/running_sum.hpp"
#include "engine/forward/maintained/sorted_groups.hpp"

namespace dbcall::maintained {
namespace {

class Grouping : public Upkeep {
 public:
  void follow() final {
    if (domain_)
      each_change(*domain_,
                  [&](RowId row, int64_t before, int64_t after) { touch((*domain_->rows)[row], after - before); });
    each_change(input_, [&](RowId row, int64_t before, int64_t after) {
      change(touch(pick((*input_.rows)[row], columns_, key_), after - before), row, before, after);
    });
    groups_.each_change([&](RowId group, int64_t /*before*/, int64_t after) {
      if (after > 0) give(group);
    });
    groups_.settle();
  }

 protected:
  Grouping(size_t relation, size_t of, std::vector<size_t> columns, std::optional<size_t> domain, Network& network)
      : network_(network),
        input_(network.reading(of, true)),
        output_(network.rows[relation]),
        groups_(columns.size()),
        culprit_(network.plan.set.relations[relation].predicate),
        columns_(std::move(columns)) {
    if (domain) domain_ = network.reading(*domain, false);
  }

  virtual void take_back(RowId group) = 0;
  virtual void change(RowId group, RowId row, int64_t before, int64_t after) = 0;
  virtual void give(RowId group) = 0;

  int64_t weight_of(RowId row, Moment moment) const { return input_.weight(input_.rows->count(row, moment)); }

  Network& network_;
  Reading input_;
  CountedRows& output_;
  CountedRows groups_;  // each counts its rows, and one more if it is in the domain
  const std::string& culprit_;

 private:
  template <typename Use>
  void each_change(const Reading& reading, Use use) {
    reading.rows->each_change([&](RowId row, int64_t before, int64_t after) {
      network_.limits.check(culprit_);
      if (reading.weight(before) != reading.weight(after)) use(row, reading.weight(before), reading.weight(after));
    });
  }

  RowId touch(Row key, int64_t weight) {
    const RowId group = groups_.find_or_add(key);
    if (!groups_.was_set(group) && groups_.count(group) > 0) take_back(group);
    groups_.set(group, add_counts(groups_.count(group), weight));
    return group;
  }

  std::vector<size_t> columns_;
  std::optional<Reading> domain_;
  std::vector<Value> key_;
};

void keep_sorted(SortedGroups& sorted, RowId group, RowId row, int64_t before, int64_t after) {
  if (before <= 0 && after > 0) sorted.insert(group, row);
  if (before > 0 && after <= 0) sorted.erase(group, row);
}

class Totals : public Grouping {
 public:
  Totals(size_t relation, const from::Totals& totals, Network& network)
      : Grouping(relation, totals.of, totals.groups, totals.domain, network) {
    for (const op::Aggregate::Fold& written : totals.folds) {
      Fold& fold = folds_.emplace_back(Fold{written.aggregation, written.collection, written.value.value.index()});
      const bool is_greatest = fold.is(Aggregation::Max);
      if (fold.collection == Collection::Bag) {
        fold.sorted.emplace(*input_.rows, totals.order, network.symbols);
      } else if (fold.collection == Collection::Set || is_greatest || fold.is(Aggregation::Min)) {
        fold.sorted.emplace(*input_.rows, from::Order{{{fold.column, is_greatest}}}, network.symbols);
      }
    }
  }

 private:
  using Collection = op::Aggregate::Collection;
  struct Fold {
    Aggregation aggregation = Aggregation::Count;
    Collection collection = Collection::None;
    Var column = 0;
    std::optional<SortedGroups> sorted = {};
    std::vector<RunningSum> sums = {};

    bool is(Aggregation kind) const { return collection == Collection::None && aggregation == kind; }
  };
  struct Group {
    int64_t rows = 0;
    RowId given = kNoRow;
    bool is_undecided = false;  // it has a bag whose order is not known
  };

  Group& group_at(RowId group) {
    if (group >= states_.size()) states_.resize(group + 1);
    return states_[group];
  }
  static RunningSum& sum_at(Fold& fold, RowId group) {
    if (group >= fold.sums.size()) fold.sums.resize(group + 1);
    return fold.sums[group];
  }

  void take_back(RowId group) override {
    output_.set(states_[group].given, 0);
    network_.errors -= std::exchange(states_[group].is_undecided, false) ? 1 : 0;
  }

  void change(RowId group, RowId row, int64_t before, int64_t after) override {
    group_at(group).rows += after - before;
    for (Fold& fold : folds_) {
      if (fold.is(Aggregation::Count)) continue;
      const Value value = (*input_.rows)[row][fold.column];
      const bool collects = fold.collection != Collection::None;
      if (!collects && value.is_null()) continue;
      if (!collects && !(fold.sorted ? value.is_scalar() : value.is_number())) {
        network_.errors = add_counts(network_.errors, after - before);
      } else if (fold.sorted) {
        keep_sorted(*fold.sorted, group, row, before, after);
      } else {
        sum_at(fold, group).add(value, after - before, network_.symbols);
      }
    }
  }

  void give(RowId group) override {
    Group& state = group_at(group);
    cells_.assign(groups_[group].begin(), groups_[group].end());
    for (Fold& fold : folds_) cells_.push_back(result_of(fold, group));
    state.given = output_.add(cells_, 1);
    network_.errors += state.is_undecided ? 1 : 0;
  }

  Value result_of(Fold& fold, RowId group) {
    if (fold.is(Aggregation::Count)) return Value::small_integer(states_[group].rows);
    if (fold.is(Aggregation::Sum)) return sum_at(fold, group).total(network_.symbols);
    if (!fold.sorted) return sum_at(fold, group).average(network_.symbols);
    items_.clear();
    RowId last = kNoRow;
    fold.sorted->each(group, [&](RowId row) {
      const Value item = (*input_.rows)[row][fold.column];
      const bool is_same = !items_.empty() && items_.back() == item;
      states_[group].is_undecided |= last != kNoRow && fold.sorted->is_undecided(last, row);
      last = row;
      for (int64_t n = fold.collection == Collection::Bag ? weight_of(row, Moment::After)
                       : is_same                          ? 0
                                                          : 1;
           n > 0; --n) {
        network_.limits.check(culprit_);
        items_.push_back(item);
      }
      return fold.collection != Collection::None;
    });
    if (fold.collection != Collection::None) return network_.symbols.list(items_);
    return items_.empty() ? Value::null() : items_[0];
  }

  std::vector<Fold> folds_;
  std::vector<Group> states_;
  std::vector<Value> cells_;
  std::vector<Value> items_;
};

class Leading : public Grouping {
 public:
  Leading(size_t relation, const from::Leading& leading, Network& network)
      : Grouping(relation, leading.of, leading.groups, std::nullopt, network),
        sorted_(*input_.rows, leading.order, network.symbols),
        begin_(static_cast<int64_t>(leading.offset)),
        end_(leading.count ? begin_ + static_cast<int64_t>(*leading.count) : INT64_MAX) {}

 private:
  void take_back(RowId group) override { pass_on(group, Moment::Before, -1); }
  void give(RowId group) override { pass_on(group, Moment::After, 1); }
  void change(RowId group, RowId row, int64_t before, int64_t after) override {
    keep_sorted(sorted_, group, row, before, after);
  }

  // It is an error if an end of the range falls among rows whose order is not known.
  void pass_on(RowId group, Moment moment, int64_t sign) {
    int64_t place = 0;
    int64_t tie_began = 0;
    RowId last = kNoRow;
    sorted_.each(group, [&](RowId row) {
      const int64_t next = place + weight_of(row, moment);
      const auto cuts = [&](int64_t end) { return tie_began < end && end < next; };
      if (last == kNoRow || !sorted_.is_undecided(last, row)) {
        tie_began = place;
      } else if (cuts(begin_) || cuts(end_)) {
        network_.errors += sign;
      }
      const int64_t taken = std::min(next, end_) - std::max(place, begin_);
      if (taken > 0) output_.add((*input_.rows)[row], sign * taken);
      last = row;
      return std::exchange(place, next) < end_;
    });
  }

  SortedGroups sorted_;
  int64_t begin_;
  int64_t end_;
};

class Copies : public Upkeep {
 public:
  Copies(const CountedRows& input, CountedRows& output) : input_(input), output_(output) {}

  void follow() override {
    input_.each_change([&](RowId row, int64_t before, int64_t after) {
      cells_.assign(input_[row].begin(), input_[row].end());
      cells_.emplace_back();
      for (int64_t copy = std::min(before, after); copy < std::max(before, after); ++copy) {
        cells_.back() = Value::small_integer(copy);
        output_.add(cells_, after > before ? 1 : -1);
      }
    });
  }

 private:
  const CountedRows& input_;
  CountedRows& output_;
  std::vector<Value> cells_;
};

}  // namespace

std::unique_ptr<Upkeep> make_totals(size_t relation, Network& network) {
  return std::make_unique<Totals>(relation, *network.plan.origin<from::Totals>(relation), network);
}

std::unique_ptr<Upkeep> make_leading(size_t relation, Network& network) {
  return std::make_unique<Leading>(relation, *network.plan.origin<from::Leading>(relation), network);
}

std::unique_ptr<Upkeep> make_copies(size_t relation, Network& network) {
  return std::make_unique<Copies>(network.rows[network.plan.origin<from::Copies>(relation)->of],
                                  network.rows[relation]);
}

}  // namespace dbcall::maintained
