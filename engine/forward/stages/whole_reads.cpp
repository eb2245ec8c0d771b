#include "engine/forward/stages/whole_reads.hpp"

#include <cmath>

#include "metaeval/crossing/crossing.hpp"
#include "metaeval/derivation.hpp"
#include "metaeval/placement.hpp"
#include "metaeval/recursion/site.hpp"

namespace dbcall {
namespace {

constexpr double kCostOfKey = 2;
// Fewer keys than this cost next to nothing, and fetch no row in vain.
constexpr size_t kFewKeys = 1000;
// How far the rows may exceed what the keys would have cost, since their number was only an estimate.
constexpr double kTolerance = 4;

bool put_rows_in(Node& node, const Scope& scope, const Setting& setting, const std::function<bool(Value)>& can_send) {
  if (!node.is<op::Sql>()) {
    const std::vector<Scope> scopes = child_scopes(node, scope);
    for (size_t i = 0; i < scopes.size(); ++i) {
      if (!put_rows_in(node.children[i], scopes[i], setting, can_send)) return false;
    }
    return true;
  }
  const VarSet inputs = inputs_of(node, scope.bound);
  const VarSet columns = inputs | outputs_of(node, scope);
  Setting inner = setting;
  inner.counts = scope.counts;
  const RelationRef rows =
      can_read_whole(node, inputs) ? read_whole(node, columns.list(), {}, inner, kMostFactsSent) : nullptr;
  if (!rows) return false;
  for (size_t row = 0; row < rows->size(); ++row) {
    if (!std::ranges::all_of((*rows)[row], can_send)) return false;
  }
  node = {op::Facts{rows, operands_of(columns)}, {}, node.position};
  return true;
}

}  // namespace

RelationRef read_whole(const Node& statement, const Layout& columns, const std::vector<SortKey>& order,
                       const Setting& setting, size_t most_rows) {
  const Node whole = around(statement.op, whole_body_of(statement));
  Setting inner = setting.with({}, columns);
  inner.counts &= !body_of(statement).is<op::Exists>();
  auto rows = std::make_shared<Relation>(columns.size());
  try {
    make_statement(whole, order, inner)->run(one_empty_row(), [&](const Relation& batch) {
      rows->add_all(batch);
      return rows->size() <= most_rows;
    });
  } catch (const NeedsTopDown&) {
    return nullptr;
  } catch (const ValueError&) {
    return nullptr;
  } catch (const StatementRefused&) {
    return nullptr;
  }
  return rows->size() <= most_rows ? rows : nullptr;
}

std::optional<Node> with_rows_sent_along(const Node& statement, const std::vector<SortKey>& order,
                                         const Setting& setting, const std::function<bool(Value)>& can_send) {
  Node body = body_of(statement);
  Scope scope = setting.scope();
  for (const SortKey& key : order) scope.live.add(key.variable);
  if (!put_rows_in(body, scope, setting, can_send)) return std::nullopt;
  return body;
}

KeyBudget::KeyBudget(const Forecast& forecast, const Layout& inputs, const Limits& limits)
    : forecast_(forecast),
      cost_of_statement_(kRowsPerRound + kCostOfSkippedRow * forecast.whole.scanned_given(VarSet(inputs))),
      fitting_rows_(most_rows_read_whole(limits)) {}

// Reading whole pays once asking has cost as much, so it is never much worse than the better of the two.
size_t KeyBudget::rows_instead_of(size_t keys) {
  const bool is_first = spent_ == 0;
  const auto cost_of = [&](double number) {
    return std::ceil(number / kBatchRows) * cost_of_statement_ + kCostOfKey * number;
  };
  spent_ += cost_of(static_cast<double>(keys));
  if (is_first && keys < kFewKeys) return 0;
  // A batch this large bears out a forecast of many more.
  const double expected = std::max(spent_, keys > kBatchRows / 2 ? cost_of(forecast_.keys) : 0);
  const double rows = forecast_.whole.rows;
  if (expected < cost_of_statement_ + rows || rows > fitting_rows_) return 0;
  return static_cast<size_t>(std::min(kTolerance * expected, fitting_rows_));
}

}  // namespace dbcall
