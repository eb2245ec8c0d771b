// Unions, aggregates and limits, each of which is a subquery.

#include <fmt/core.h>

#include "metaeval/placement.hpp"
#include "sqlgen/translator.hpp"

namespace dbcall {
namespace {

// To merge a UNION ALL into the query around it, SQLite copies the whole statement for each term.
constexpr size_t kMostFlattenedTerms = 200;

// SQLite allows 500 terms in a compound.
std::string compound(std::span<const std::string> selects, std::string_view op) {
  constexpr size_t kMostTerms = 400;
  if (selects.size() <= kMostTerms) return joined(selects, op);
  std::vector<std::string> parts;
  for (size_t first = 0; first < selects.size(); first += kMostTerms) {
    parts.push_back("SELECT * FROM (" +
                    joined(selects.subspan(first, std::min(kMostTerms, selects.size() - first)), op) + ") AS part");
  }
  return compound(parts, op);
}

bool is_zero_of_nothing(Aggregation aggregation) {
  return aggregation == Aggregation::Count || aggregation == Aggregation::Sum;
}

}  // namespace

void Translator::adopt(Block& block, const std::map<Var, SqlValue>& columns) {
  for (const auto& [variable, value] : columns) bind(block, Value::variable(variable), value, block.where);
}

void Translator::add_union(Block& block, const Node& node, const Scope& scope) {
  const VarSet outputs = (binds(node) - block.bound()) & scope.live;
  adopt(block, attach(block, node, node, false, [&](Block& start, const VarSet& keys) {
          const VarSet selected = outputs | keys;
          std::vector<Block> blocks(node.children.size(), start);
          for (size_t i = 0; i < blocks.size(); ++i)
            add(blocks[i], node.children[i], {start.bound(), selected, scope.counts});

          Subquery all{{}, {}, 1, start.correlated};
          for (const Var v : selected.list()) {
            std::vector<SqlValue> values;
            values.reserve(blocks.size());
            for (const Block& branch : blocks) values.push_back(value(branch, Value::variable(v)));
            all.values[v] = dialect_->unite(values);
            for (size_t i = 0; i < blocks.size(); ++i) blocks[i].values[v] = values[i].as(values[i].text);
          }
          std::vector<std::string> selects;
          for (const Block& branch : blocks) {
            selects.push_back(select(branch, selected, false).text);
            if (scope.counts) all.tables = std::max(all.tables, branch.tables);
          }
          all.text = compound(selects, scope.counts ? "\nUNION ALL\n" : "\nUNION\n");
          if (scope.counts && selects.size() > kMostFlattenedTerms) all.text += "\n" + std::string(dialect_->fence());
          return all;
        }));
}

Subquery Translator::aggregate_query(Block& inner, const Node& node, const VarSet& keys) {
  const auto& aggregate = *node.as<op::Aggregate>();
  const VarSet given = inner.bound();
  Scope scope = child_scopes(node, {given, {}, true})[0];
  scope.live |= keys;
  add(inner, node.children[0], scope);
  // An aggregate of a value from an outer query would be taken as that query's own.
  const bool reads_outside = std::ranges::any_of(scope.live.list(), [&](Var v) {
    const SqlValue read = value(inner, Value::variable(v));
    return read.level > 0 && (!inner.is_local(read) || read.table == nullptr);
  });
  if (inner.correlated && reads_outside) restart_from(inner, select(inner, scope.live, false, dialect_->fence()));

  const VarSet groups = keys | (VarSet(aggregate.groups) - given);
  VarSet selected = groups;
  for (const auto& fold : aggregate.folds) {
    inner.values[fold.target] = fold.aggregation == Aggregation::Count
                                    ? SqlValue{.text = "count(*)", .kinds = {.number = true}, .whole = true, .scale = 0}
                                    : dialect_->aggregate(fold.aggregation, value(inner, fold.value));
    selected.add(fold.target);
  }
  // Without GROUP BY there is one row even of nothing, and none at all to fold unless an aggregate is named.
  const Var filler = temporary();
  if (groups.empty() && (aggregate.grouped || aggregate.folds.empty())) {
    inner.values[filler] = {aggregate.grouped ? "1" : "count(*)", {.number = true}};
    selected.add(filler);
  }
  std::vector<std::string> places;
  const std::vector<Var> columns = selected.list();
  for (size_t i = 0; i < columns.size(); ++i) {
    if (groups.has(columns[i]) || (columns[i] == filler && aggregate.grouped)) places.push_back(std::to_string(i + 1));
  }
  Subquery query = select(inner, selected, false, places.empty() ? "" : "GROUP BY " + joined(places, ", "));
  query.tables = 1;
  return query;
}

void Translator::add_aggregate(Block& block, const Node& node) {
  const auto& aggregate = *node.as<op::Aggregate>();
  const Node& body = node.children[0];
  const VarSet keys = local_inputs(block, node);
  // A subquery for each row is quadratic without an index.
  if (!aggregate.grouped && (keys.empty() ? block.in_expression : has_index_for(body, keys))) {
    for (const auto& fold : aggregate.folds) {
      Block inner = inner_block(block, mentions(node), true);
      const Subquery query = aggregate_query(inner, around(op::Aggregate{.folds = {fold}}, body), {});
      SqlValue result = query.values.at(fold.target).as("(" + indented(query.text) + ")");
      result.level = block.level;
      bind(block, Value::variable(fold.target), result, block.where);
    }
    return;
  }
  const bool optional = !aggregate.grouped && !keys.empty();
  auto columns = attach(block, node, body, optional,
                        [&](Block& inner, const VarSet& joining) { return aggregate_query(inner, node, joining); });
  for (const auto& fold : aggregate.folds) {
    SqlValue& result = columns.at(fold.target);
    if (optional && is_zero_of_nothing(fold.aggregation)) result.text = "coalesce(" + result.text + ", 0)";
  }
  adopt(block, columns);
}

std::string Translator::order_by(const Block& block, std::span<const SortKey> keys) {
  std::vector<std::string> terms;
  for (const SortKey& key : keys) {
    const SqlValue sorted = value(block, Value::variable(key.variable));
    std::string term = dialect_->sort_key(sorted, key.descending);
    if (block.is_local(sorted) && std::ranges::count(terms, term) == 0) terms.push_back(std::move(term));
  }
  return terms.empty() ? "" : "ORDER BY " + joined(terms, ", ");
}

void Translator::add_limit(Block& block, const Node& node, const Scope& scope) {
  const auto& limit = *node.as<op::Limit>();
  const VarSet outputs = (binds(node) - block.bound()) & scope.live;
  adopt(block, attach(block, node, node.children[0], false, [&](Block& inner, const VarSet& keys) {
          const VarSet selected = outputs | keys;
          const Scope inside = child_scopes(node, {inner.bound(), selected, true})[0];
          add(inner, node.children[0], inside);
          // SQLite's ORDER BY cannot see an outer query.
          if (inner.correlated) wrap(inner, inside.live, false, dialect_->fence());

          const VarSet groups = keys | VarSet(limit.groups);
          if (limit.takes_first() && (selected - groups).empty()) {
            return groups.empty() ? select(inner, {}, false, dialect_->limit(1, 0)) : select(inner, groups, true);
          }
          std::vector<std::string> partition;
          for (const Var v : groups.list()) {
            if (const SqlValue group = value(inner, Value::variable(v)); inner.is_local(group))
              partition.push_back(group.text);
          }
          const std::string by = order_by(inner, limit.keys);
          if (partition.empty())
            return select(inner, selected, false,
                          by + (by.empty() ? "" : "\n") + dialect_->limit(limit.count, limit.offset));

          const Var rank = temporary();
          inner.values[rank] = {.text = fmt::format("row_number() OVER (PARTITION BY {}{}{})", joined(partition, ", "),
                                                    by.empty() ? "" : " ", by),
                                .kinds = {.number = true},
                                .level = inner.level};
          VarSet ranked = selected;
          ranked.add(rank);
          wrap(inner, ranked, false, {});
          inner.tables = 1;
          if (limit.offset > 0) inner.where.push_back(fmt::format("{} > {}", inner.values[rank].text, limit.offset));
          if (limit.count)
            inner.where.push_back(fmt::format("{} <= {}", inner.values[rank].text, limit.offset + *limit.count));
          return select(inner, selected, false);
        }));
}

}  // namespace dbcall
