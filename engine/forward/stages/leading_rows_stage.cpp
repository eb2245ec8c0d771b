// The goal of a limit that crosses sources. If its first statement decides the order, the first solutions come from
// that statement's first rows, so ever more of those are tried until they give enough.

#include "engine/forward/expression.hpp"
#include "metaeval/crossing/crossing.hpp"
#include "metaeval/placement.hpp"

namespace dbcall {
namespace {

constexpr size_t kGrowth = 16;

class LeadingRows : public Stage {
 public:
  LeadingRows(const op::Limit& limit, std::vector<SortKey> keys, const Node& goal, const Setting& setting)
      : goal_(goal),
        others_(all_of({goal.children.begin() + 1, goal.children.end()})),
        keys_(std::move(keys)),
        wanted_(limit.offset + *limit.count),
        setting_(setting),
        passed_(setting.in + outputs_of(goal.children[0], child_scopes(goal, setting.scope())[0]).list()),
        rest_(compile(others_, setting.with(passed_, setting.out))) {}

  bool run(const Relation& rows, const RowSink& sink) override {
    for (size_t count = first_try(wanted_); is_worth_trying(count, goal_.children[0]); count *= kGrowth) {
      if (const std::optional<Relation> found = solutions_of_first(count, rows)) return found->empty() || sink(*found);
    }
    return compile(goal_, setting_)->run(rows, sink);
  }

 private:
  // Nothing if later rows may give some of the first solutions.
  std::optional<Relation> solutions_of_first(size_t count, const Relation& input) {
    const Node& statement = goal_.children[0];
    const Node limited = around(statement.op, around(op::Limit{.keys = keys_, .count = count}, body_of(statement)));
    Setting counted = setting_.with(setting_.in, passed_);
    counted.counts = true;
    Relation first(passed_.size());
    compile(limited, counted)->run(input, [&](const Relation& batch) { return first.add_all(batch), true; });
    Relation found(setting_.out.size());
    if (!first.empty()) rest_->run(first, [&](const Relation& batch) { return found.add_all(batch), true; });
    if (first.size() < count || settled_among(found, first) >= wanted_) return found;
    return std::nullopt;
  }

  // Rows that were left out may tie with the last one read, so only the solutions before that are sure of their place.
  size_t settled_among(const Relation& found, const Relation& first) const {
    if (keys_.empty()) return found.size();
    Layout ranking;
    for (const SortKey& key : keys_) ranking.push_back(key.variable);
    const RowOrder before(keys_, ranking, setting_.runtime.symbols);
    const std::vector<size_t> in_first = columns_of(ranking, passed_);
    const std::vector<size_t> in_found = columns_of(ranking, setting_.out);
    std::vector<Value> last;
    std::vector<Value> next;
    for (size_t row = 0; row < first.size(); ++row) {
      pick(first[row], in_first, next);
      if (last.empty() || before(last, next)) last = next;
    }
    size_t settled = 0;
    for (size_t row = 0; row < found.size(); ++row) settled += before(pick(found[row], in_found, next), last) ? 1 : 0;
    return settled;
  }

  const Node& goal_;
  Node others_;
  std::vector<SortKey> keys_;
  size_t wanted_;
  Setting setting_;
  Layout passed_;
  StageRef rest_;
};

}  // namespace

StageRef make_limited_goal(const op::Limit& limit, const Node& goal, const Setting& setting) {
  auto keys = leading_keys(limit, goal, VarSet(setting.in));
  return keys ? std::make_unique<LeadingRows>(limit, std::move(*keys), goal, setting) : compile(goal, setting);
}

}  // namespace dbcall
