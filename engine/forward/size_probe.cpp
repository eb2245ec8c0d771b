#include "engine/forward/size_probe.hpp"

#include "engine/forward/stage.hpp"
#include "sqlgen/translate.hpp"

namespace dbcall {

SizeProbe make_size_probe(Fetcher& fetcher, Symbols& symbols) {
  return [&fetcher, &symbols](const Node& node) -> std::optional<double> {
    const TableRef table = tables_of(node)[0];
    auto& source = static_cast<Source&>(*table->catalog);
    const std::vector<Var> variables = mentions(node).list();
    const Var count = variables.empty() ? 0 : variables.back() + 1;
    const Node counted = around(op::Aggregate{.folds = {{count}}}, node);
    const auto translation = translate({.node = counted, .source = source, .outputs = {count}}, symbols);
    if (!translation) return std::nullopt;
    const FetchCounts before = fetcher.counts();
    std::optional<double> rows;
    try {
      const Fetcher::Keep keep = table->is_volatile ? Fetcher::Keep::ForThisGoal : Fetcher::Keep::UntilChanged;
      fetcher.fetch(source, translation->statement, keep, [&](const Relation& result) {
        rows = static_cast<double>(number_in(result[0][0]));
        return true;
      });
    } catch (const StatementRefused&) {
      rows.reset();  // It failed on a row that the goal may never need.
    }
    fetcher.counts() = before;
    return rows;
  };
}

}  // namespace dbcall
