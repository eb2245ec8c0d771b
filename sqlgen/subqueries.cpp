// Making subqueries, and joining them. SQLite has no LATERAL, so a subquery that needs values from the rows beside it
// is computed for all of those values at once, and joined on them.

#include <fmt/core.h>

#include "metaeval/derivation.hpp"
#include "metaeval/placement.hpp"
#include "sqlgen/translator.hpp"

namespace dbcall {
namespace {

constexpr size_t kLongestQuery = 2'000'000;
// Each narrowing repeats the joins before it.
constexpr size_t kMostNarrowings = 3;
constexpr size_t kMostKeysNarrowedBy = 1000;

// Whether it computes a derivation for the values that the rows before it give.
bool takes_seeds(const Node& node) {
  return contains(node, [](const Node& next) {
    const auto* call = next.as<op::Facts>();
    return call != nullptr && call->derivation && !variables_in(operands_at(call->operands, call->inputs)).empty();
  });
}

}  // namespace

std::vector<std::string> Translator::select_list(const Subquery& query) const {
  std::vector<std::string> list;
  for (const auto& [variable, value] : query.values) {
    list.push_back((dialect_->passes_stored(value) ? value.stored : value.text) + " AS " + column_name(list.size()));
  }
  if (list.empty()) list.push_back("1 AS " + column_name(0));
  return list;
}

Subquery Translator::select(const Block& block, const VarSet& variables, bool distinct, const std::string& tail) {
  if (must_stay_flat(block)) throw Untranslatable{};
  Subquery query{{}, {}, distinct || !tail.empty() ? 1 : std::max<size_t>(block.tables, 1), block.correlated};
  for (const Var v : variables.list()) query.values[v] = value(block, Value::variable(v));
  query.text = fmt::format("SELECT {}{}{}{}{}", distinct ? "DISTINCT " : "", joined(select_list(query), ", "),
                           block.clauses(), tail.empty() ? "" : "\n", tail);
  return query;
}

std::string Translator::common_table_name(char letter) {
  if (!tables_) tables_ = tables_of(request_.node);
  std::string name;
  const auto hides = [&](const TableRef& table) {
    return table->name.size() == name.size() && table->name.ends_with(name.substr(1));
  };
  while (name.empty() || std::ranges::any_of(*tables_, hides)) name = alias(letter);
  return name;
}

// A subquery that stands alone goes into WITH, which reads better and spares SQLite's shallow parser.
Block::Source Translator::source_for(const Subquery& query, std::map<Var, SqlValue>& columns, size_t level) {
  if (query.text.size() > kLongestQuery || aliases_ > most_aliases_) throw Untranslatable{};
  const std::string name = common_table_name('q');
  std::vector<std::string> names;
  for (const auto& [variable, value] : query.values) {
    const std::string reference = name + "." + names.emplace_back(column_name(names.size()));
    SqlValue& column = columns[variable];
    column =
        dialect_->passes_stored(value) ? dialect_->column(*value.table, value.column, reference) : value.as(reference);
    column.kinds = value.kinds;
    column.is_derived = value.is_derived;
    column.level = level;
  }
  if (query.correlated) return {"(" + indented(query.text) + ") AS " + name};
  const bool unnamed = !query.values.empty() && query.values.begin()->second.rows;
  common_tables_.push_back(
      fmt::format("{}{} AS ({})", name, unnamed ? "(" + joined(names, ", ") + ")" : "", indented(query.text)));
  return {name};
}

// The block goes on from the rows of the query, and keeps only the values that do not depend on its old rows.
void Translator::restart_from(Block& block, const Subquery& query) {
  std::erase_if(block.values, [&](const auto& entry) { return block.is_local(entry.second); });
  block.from = {source_for(query, block.values, block.level)};
  block.where.clear();
  block.tables = query.tables;
}

void Translator::wrap(Block& block, const VarSet& live, bool distinct, const std::string& tail) {
  VarSet passed;
  for (const auto& [variable, value] : block.values) {
    if (live.has(variable) && block.is_local(value)) passed.add(variable);
  }
  restart_from(block, select(block, passed, distinct, tail));
}

VarSet Translator::local_inputs(const Block& block, const Node& node) {
  VarSet inputs;
  for (const Var v : inputs_of(node, block.bound()).list()) {
    if (block.is_local(block.values.at(v))) inputs.add(v);
  }
  return inputs;
}

// Only a subquery in an expression sees the rows of the block itself.
Block Translator::inner_block(const Block& block, const VarSet& inputs, bool in_expression) const {
  Block inner{.level = block.level + 1};
  for (const auto& [variable, value] : block.values) {
    if (!inputs.has(variable) || (!in_expression && block.is_local(value))) continue;
    inner.values[variable] = value;
    inner.correlated |= value.level > 0;
  }
  return inner;
}

// Joins the query that `build` makes of the node, and returns its columns other than the keys.
std::map<Var, SqlValue> Translator::attach(Block& block, const Node& node, const Node& body, bool optional,
                                           const Build& build) {
  const VarSet keys = local_inputs(block, node);
  const auto generated = [&](Var v) { return generates(body, v); };
  // The body starts from the keys that occur if it cannot find them itself, or if an index makes that cheaper.
  const bool is_keyed = !request_.inputs.empty();
  const bool selective = !must_stay_flat(block) && (is_keyed || block.is_search || all_hold(block.where) != kAlways);
  // For a few keys, one index is reason enough.
  const bool has_few_keys = is_keyed && request_.keys && request_.keys->size() <= kMostKeysNarrowedBy;
  const bool has_index = has_few_keys ? has_any_index_for(body, keys) : has_index_for(body, keys);
  const bool narrows = may_raise(body) || takes_seeds(body) || !std::ranges::all_of(keys.list(), generated) ||
                       (selective && has_index && narrowings_++ < kMostNarrowings);
  Block inner = inner_block(block, mentions(node), false);
  if (narrows && !keys.empty()) {
    inner.correlated |= block.correlated;
    restart_from(inner, select(block, keys, true));
  }
  const Subquery query = build(inner, keys);

  std::map<Var, SqlValue> columns;
  Block::Source source = source_for(query, columns, block.level);
  source.optional = optional;
  for (const Var v : keys.list()) {
    source.on.push_back(same(columns.at(v), block.values.at(v)));
    columns.erase(v);
  }
  if (optional && block.from.empty()) block.from.push_back({"(SELECT 1) AS " + alias('t')});
  join(block, std::move(source), query.tables);
  return columns;
}

}  // namespace dbcall
