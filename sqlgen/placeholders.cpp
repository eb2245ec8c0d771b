// What printed SQL shows in the place of rows that are known only when it runs.
#include <fmt/core.h>

#include <set>

#include "metaeval/derivation.hpp"
#include "sqlgen/translator.hpp"

namespace dbcall {
namespace {

bool meets_text(const Node& node, Value operand);

// Follows the values of a column through the rules that read it.
bool meets_text(const RuleSet& set, size_t relation, size_t column, std::set<std::pair<size_t, size_t>>& seen) {
  if (!seen.emplace(relation, column).second) return false;
  for (const Rule& rule : set.rules) {
    for (const auto* atom : atoms_of(rule)) {
      if (atom->relation != relation || !atom->operands[column].is_variable()) continue;
      if (meets_text(rule.body.root, atom->operands[column])) return true;
      for (size_t i = 0; i < rule.head.size(); ++i) {
        if (rule.head[i] == atom->operands[column] && meets_text(set, rule.relation, i, seen)) return true;
      }
    }
  }
  return false;
}

bool meets_text(const Node& node, Value operand) {
  return contains(node, [operand](const Node& next) {
    const auto* call = next.as<op::Facts>();
    for (size_t i = 0; call != nullptr && call->derivation && i < call->inputs.size(); ++i) {
      const RuleSet& set = call->derivation->rules;
      std::set<std::pair<size_t, size_t>> seen;
      if (call->operands[call->inputs[i]] == operand && set.seeds && meets_text(set, *set.seeds, i, seen)) return true;
    }
    const auto* scan = next.as<op::Scan>();
    return scan != nullptr && std::ranges::any_of(scan->cells, [&](const op::Scan::Cell& cell) {
             return cell.operand == operand && scan->table->columns[cell.column].type >= ColumnType::Text;
           });
  });
}

// Printed SQL has no keys, so it guesses an input's type from a column that it meets.
Value sample_for(const Node& node, Var input) {
  return meets_text(node, Value::variable(input)) ? ""_atom : Value::small_integer(0);
}

}  // namespace

Subquery Translator::placeholder(std::span<const Var> variables, std::string_view what) {
  Subquery query;
  for (const Var v : variables) query.values[v] = dialect_->constant(sample_for(request_.node, v));
  query.text = fmt::format("SELECT {} WHERE {} /* {} go here */", joined(select_list(query), ", "), kNever, what);
  return query;
}

// Only printed SQL meets one: a statement that runs has the rows in its place.
void Translator::add_inner_statement(Block& block, const Node& node, const Scope& scope) {
  const VarSet columns = inputs_of(node, block.bound()) | (binds(node) & scope.live);
  std::map<Var, SqlValue> cells;
  Block::Source source = source_for(placeholder(columns.list(), "the rows of a statement above"), cells, block.level);
  for (const auto& [variable, cell] : cells) bind(block, Value::variable(variable), cell, source.on);
  join(block, std::move(source));
}

}  // namespace dbcall
