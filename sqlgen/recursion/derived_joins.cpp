// Joining derived relations, and joining tables to them in a rule. A round may have one row and be one of a million,
// so nothing in it may cost as much as a whole table.

#include <fmt/core.h>

#include "sqlgen/recursion/recursive_query.hpp"

namespace dbcall {

void Translator::add_derivation(Block& block, const op::Facts& call) {
  std::vector<SqlValue> seeds;
  seeds.reserve(call.inputs.size());
  for (const size_t column : call.inputs) seeds.push_back(value(block, call.operands[column]));
  add_derived(block, RecursiveQuery(*this, call.derivation->rules, block, std::move(seeds)).answer(), call.operands);
}

void Translator::add_derived(Block& block, const DerivedTable& table, std::span<const Value> operands) {
  if (table.is_empty) return block.where.push_back(kNever);
  const std::string name = alias('t');
  Block::Source source{table.name + " AS " + name};
  if (table.tag) source.on.push_back(fmt::format("{}.{} = {}", name, column_name(0), *table.tag));
  if (block.is_search && block.from.empty()) block.where.push_back(dialect_->expects_few(name + "." + column_name(0)));
  std::vector<SqlValue> columns;
  for (size_t i = 0; i < operands.size(); ++i) {
    columns.push_back(dialect_->read_derived(table.columns[i], name + "." + column_name(table.first_column + i)));
    columns.back().level = block.level;
  }
  const VarSet bound = block.bound();
  if (block.is_round && !block.from.empty() && table.is_set && !operands.empty() &&
      (variables_in(operands) - bound).empty()) {
    return block.where.push_back(membership(block, operands, columns, std::move(source)));
  }
  for (size_t i = 0; i < operands.size(); ++i) {
    if (operands[i].is_variable() && bound.has(operands[i].index())) {
      source.on.push_back(same(columns[i], dialect_->bare(value(block, operands[i]))));
    } else {
      bind(block, operands[i], columns[i], source.on);
    }
  }
  join(block, std::move(source));
}

// A source makes a set of an IN's rows once for all rounds, unless it turns the IN into a join, which IS TRUE prevents.
std::string Translator::membership(const Block& block, std::span<const Value> operands,
                                   std::span<const SqlValue> columns, Block::Source source) {
  std::vector<std::string> sought;
  std::vector<std::string> listed;
  for (size_t i = 0; i < operands.size(); ++i) {
    const SqlValue operand = dialect_->bare(value(block, operands[i]));
    const SqlValue& column = columns[i];
    const bool has_nulls = operand.kinds.null || column.kinds.null;
    if (!operand.kinds.meets(column.kinds)) {
      if (!operand.kinds.null || !column.kinds.null) return kNever;
      source.on.push_back(is_null(column));
      sought.push_back("(" + is_null(operand) + ")");
      listed.emplace_back("TRUE");
      continue;
    }
    const char* filler = column.kinds.number ? "0" : "''";
    const char* pattern = has_nulls ? "coalesce({0}, {1}), {0} IS NULL" : "{0}";
    sought.push_back(fmt::format(fmt::runtime(pattern), operand.text, filler));
    listed.push_back(fmt::format(fmt::runtime(pattern), column.text, filler));
  }
  const Block rows{.from = {std::move(source)}};
  return fmt::format("(({}) IN ({})) IS TRUE", joined(sought, ", "),
                     indented("SELECT DISTINCT " + joined(listed, ", ") + rows.clauses()));
}

// Joins the table through an index, whatever the planner expects of the rows so far. False if no index serves.
bool Translator::add_lookup(Block& block, const op::Scan& scan) {
  const auto is_key = [&](const op::Scan::Cell& cell) {
    if (!cell.operand.is_variable() || !block.values.contains(cell.operand.index())) return false;
    return dialect_->must_force_index(*scan.table, cell.column, value(block, cell.operand));
  };
  const auto key = std::ranges::find_if(scan.cells, is_key);
  if (key == scan.cells.end() || scan.identity) return false;

  const std::string name = alias('t');
  std::vector<std::string> list;
  std::vector<std::string> others;
  std::vector<std::string> ways;
  for (const auto& cell : scan.cells) {
    const SqlValue column = column_of(block, *scan.table, cell.column, name);
    list.push_back(column.stored.empty() ? column.text : column.stored);
    if (&cell != &*key) {
      bind(block, cell.operand, column, others);
      continue;
    }
    // No index serves a comparison in which null equals null.
    const SqlValue sought = value(block, cell.operand);
    ways.push_back(dialect_->equal(column, sought));
    if (same(column, sought) != ways[0]) ways.push_back(all_hold({is_null(column), is_null(sought)}));
  }
  for (std::string& way : ways) {
    way = fmt::format("SELECT {}\nFROM {} AS {}\nWHERE {}", joined(list, ", "), dialect_->table(*scan.table), name,
                      all_hold({way, all_hold(others)}));
  }
  if (all_hold(others) == kNever) block.where.emplace_back(kNever);
  join(block,
       {fmt::format("LATERAL ({}) AS {}", indented(joined(ways, "\nUNION ALL\n") + "\n" + dialect_->fence()), name)});
  return true;
}

// The servers of a remote table are asked once in each round, for the keys of all its rows.
std::string Translator::among_derived_keys(const Block& block, const SqlValue& column, Var key) {
  const SqlValue& sought = block.values.at(key);
  if (!(block.is_search || sought.is_derived) || !block.is_local(sought) || block.correlated) return kAlways;
  std::map<Var, SqlValue> cells;
  const Block::Source keys = source_for(select(block, VarSet(std::vector{key}), true), cells, block.level);
  return dialect_->among(column, cells.at(key), keys.text);
}

// For a block that cannot become a subquery: CASE keeps all its tests so far ahead of what may raise an error.
void Translator::add_guarded(Block& block, const Node& node, const Scope& scope) {
  constexpr size_t kLongestGuard = 20'000;
  const std::string guard = block.condition();
  if (guard.size() > kLongestGuard) throw Untranslatable{};
  const auto guarded = [&](const std::string& text) { return fmt::format("(CASE WHEN {} THEN {} END)", guard, text); };
  const Expressions outcome = as_expressions(block, node, scope);
  for (const auto& [variable, result] : outcome.values) {
    if (block.values.contains(variable)) continue;
    SqlValue& kept = block.values[variable] = result.as(guarded(dialect_->bare(result).text));
    kept.affinity = Affinity::None;
    kept.level = block.level;
  }
  block.where.push_back(guarded(outcome.condition));
}

}  // namespace dbcall
