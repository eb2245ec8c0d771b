
#include "core/sequences.hpp"
#include "engine/forward/expression.hpp"
#include "engine/forward/stages/keyed_stage.hpp"

namespace dbcall {
namespace {

using Collection = op::Aggregate::Collection;

bool is_accumulated(const op::Aggregate::Fold& fold) {
  return fold.collection == Collection::None && fold.aggregation != Aggregation::Count;
}

class Aggregate : public KeyedStage {
 public:
  Aggregate(const Node& node, const Layout& inputs, const Layout& groups, const Setting& setting)
      : KeyedStage(setting, inputs, groups + targets_of(node)),
        aggregate_(*node.as<op::Aggregate>()),
        symbols_(setting.runtime.symbols),
        group_width_(1 + groups.size()) {
    const Scope scope = child_scopes(node, setting.scope())[0];
    Setting inner = setting.with_row_number(inputs, groups + (scope.live - VarSet(groups)).list());
    std::rotate(inner.out.begin(), inner.out.end() - 1, inner.out.end());  // the number and the groups lead, as one key
    inner.counts = scope.counts;
    body_ = compile(node.children[0], inner);
    width_ = inner.out.size();
    order_.emplace(aggregate_.keys, inner.out, symbols_);
    for (const auto& fold : aggregate_.folds) {
      values_.emplace_back(fold.value, inner.out);
      collects_ |= fold.collection != Collection::None;
    }
  }

 private:
  // What is known so far of each key and group.
  struct Groups {
    RowSet keys;
    std::vector<int64_t> sizes;
    std::vector<Accumulator> totals;  // one for each fold
    Relation rows;                    // kept only for bags and sets
  };

  static Layout targets_of(const Node& node) {
    Layout targets;
    for (const auto& fold : node.as<op::Aggregate>()->folds) targets.push_back(fold.target);
    return targets;
  }

  size_t open(Groups& groups, Row key) const {
    const auto [group, added] = groups.keys.insert(key);
    for (size_t i = 0; added && i < values_.size(); ++i) groups.totals.emplace_back(aggregate_.folds[i].aggregation);
    if (added) groups.sizes.push_back(0);
    return group;
  }

  // Rows of one group mostly come together, and are then taken as one run.
  void add(Groups& groups, const Relation& rows) const {
    for (size_t first = 0, end = 0; first < rows.size(); first = end) {
      const Row key = rows[first].first(group_width_);
      const auto in_group = [&](Row row) {
        return row[0] == key[0] && std::equal(key.begin() + 1, key.end(), row.begin() + 1);
      };
      for (end = first + 1; end < rows.size() && in_group(rows[end]);) ++end;
      const size_t group = open(groups, key);
      groups.sizes[group] += static_cast<int64_t>(end - first);
      for (size_t i = 0; i < values_.size(); ++i) {
        for (size_t row = first; is_accumulated(aggregate_.folds[i]) && row < end; ++row) {
          const Value value = values_[i].evaluate(rows[row], symbols_);
          if (!value.is_scalar()) throw NeedsTopDown{};
          groups.totals[group * values_.size() + i].add(value, symbols_);
        }
      }
    }
    if (collects_) groups.rows.add_all(rows);
  }

  Value collect(size_t fold, const Relation& rows, std::span<const uint32_t> members) const {
    std::vector<uint32_t> sorted(members.begin(), members.end());
    std::ranges::stable_sort(sorted, [&](uint32_t a, uint32_t b) { return (*order_)(rows[a], rows[b]); });
    std::vector<Value> items(sorted.size());
    std::ranges::transform(sorted, items.begin(),
                           [&](uint32_t row) { return values_[fold].evaluate(rows[row], symbols_); });
    if (aggregate_.folds[fold].collection == Collection::Set) {
      std::ranges::sort(items, [&](Value a, Value b) { return compare_standard(a, b, symbols_) < 0; });
      items.erase(std::unique(items.begin(), items.end()), items.end());
    }
    return symbols_.list(items);
  }

  bool evaluate(const Relation& keys, const Yield& yield) override {
    Groups groups{RowSet(group_width_), {}, {}, Relation(width_)};
    for (size_t key = 0; !aggregate_.grouped && key < keys.size(); ++key) {
      const Value number = Value::small_integer(static_cast<int64_t>(key));
      open(groups, {&number, 1});
    }
    body_->run(numbered(keys), [&](const Relation& rows) { return add(groups, rows), true; });

    const std::vector<size_t> group_columns = first_columns(group_width_);
    const RowIndex members(groups.rows, group_columns);
    std::vector<Value> outputs;
    for (size_t group = 0; group < groups.keys.size(); ++group) {
      const Row key = groups.keys.rows()[group];
      outputs.assign(key.begin() + 1, key.end());
      for (size_t i = 0; i < values_.size(); ++i) {
        if (is_accumulated(aggregate_.folds[i])) {
          outputs.push_back(groups.totals[group * values_.size() + i].result(symbols_).value_or(Value::null()));
        } else if (aggregate_.folds[i].collection == Collection::None) {
          outputs.push_back(Value::small_integer(groups.sizes[group]));
        } else {
          outputs.push_back(collect(i, groups.rows, members.find(key)));
        }
      }
      if (!yield(number_in(key[0]), outputs)) return false;
    }
    return true;
  }

  const op::Aggregate& aggregate_;
  Symbols& symbols_;
  size_t group_width_;
  size_t width_ = 0;
  bool collects_ = false;
  StageRef body_;
  std::optional<RowOrder> order_;
  std::vector<Expression> values_;
};

}  // namespace

StageRef make_aggregate(const Node& node, const Setting& setting) {
  const VarSet bound(setting.in);
  const Layout groups = (VarSet(node.as<op::Aggregate>()->groups) - bound).list();
  return std::make_unique<Aggregate>(node, inputs_of(node, bound).list(), groups, setting);
}

}  // namespace dbcall
