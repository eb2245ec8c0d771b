#include "engine/forward/expression.hpp"
#include "engine/forward/stages/keyed_stage.hpp"

namespace dbcall {
namespace {

class Limit : public KeyedStage {
 public:
  Limit(const op::Limit& limit, const Node& child, const Layout& inputs, const Layout& outputs, const Setting& setting)
      : KeyedStage(setting, inputs, outputs),
        offset_(limit.offset),
        end_(limit.count ? limit.offset + *limit.count : SIZE_MAX),
        output_width_(outputs.size()),
        can_stop_(limit.keys.empty() && limit.groups.empty()) {
    VarSet needed(limit.groups);
    for (const SortKey& key : limit.keys) needed.add(key.variable);
    Setting inner = setting.with_row_number(inputs, outputs + (needed - VarSet(outputs)).list());
    inner.counts = !limit.takes_first();
    inner.mode.lazy |= limit.count.has_value();
    body_ = make_limited_goal(limit, child, inner);
    width_ = inner.out.size();
    group_columns_ = columns_of(limit.groups + Layout{inner.out.back()}, inner.out);
    order_.emplace(limit.keys, inner.out, setting.runtime.symbols);
  }

 private:
  // Calls `take` with rows `first` to `end_` of each group, in order.
  template <typename Take>
  bool each_leading(const Relation& rows, size_t first, Take take) const {
    const RowIndex groups(rows, group_columns_);
    std::vector<uint32_t> members;
    for (size_t group = 0; group < groups.keys().size(); ++group) {
      members.assign(groups.rows_of(group).begin(), groups.rows_of(group).end());
      std::ranges::stable_sort(members, [&](uint32_t a, uint32_t b) { return (*order_)(rows[a], rows[b]); });
      for (size_t i = first; i < std::min(end_, members.size()); ++i) {
        if (!take(rows[members[i]])) return false;
      }
    }
    return true;
  }

  bool evaluate(const Relation& keys, const Yield& yield) override {
    Relation rows(width_);
    size_t thinned_at = kBatchRows;
    body_->run(numbered(keys), [&](const Relation& batch) {
      rows.add_all(batch);
      if (end_ != SIZE_MAX && rows.size() > 2 * thinned_at) {
        Relation leading(width_);
        each_leading(rows, 0, [&](Row row) { return leading.add(row), true; });
        rows = std::move(leading);
        thinned_at = std::max(thinned_at, rows.size());
      }
      return !(can_stop_ && keys.size() == 1 && rows.size() >= end_);
    });
    return each_leading(rows, offset_, [&](Row row) { return yield(number_in(row.back()), row.first(output_width_)); });
  }

  size_t offset_;
  size_t end_;
  size_t output_width_;
  bool can_stop_;
  size_t width_ = 0;
  StageRef body_;
  std::vector<size_t> group_columns_;
  std::optional<RowOrder> order_;
};

}  // namespace

StageRef make_limit(const op::Limit& limit, const Node& child, const Setting& setting) {
  const Scope scope = setting.scope();
  VarSet read = mentions(child) | VarSet(limit.groups);
  for (const SortKey& key : limit.keys) read.add(key.variable);
  return std::make_unique<Limit>(limit, child, (read & scope.bound).list(), outputs_of(child, scope).list(), setting);
}

}  // namespace dbcall
