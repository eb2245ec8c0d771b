// The outermost query: its inputs and its select list.

#include <fmt/core.h>

#include <cmath>
#include <set>

#include "metaeval/derivation.hpp"
#include "sqlgen/translator.hpp"

namespace dbcall {
namespace {

double most_rows(const Node& step) {
  const auto* limit = step.as<op::Limit>();
  const auto* scan = step.as<op::Scan>();
  if (is_deterministic(step)) return 1;
  if (limit != nullptr && limit->groups.empty() && limit->count) return static_cast<double>(*limit->count);
  if (scan == nullptr || scan->table->is_view || scan->table->is_volatile) return HUGE_VAL;
  return std::max(1.0, scan->table->catalog->estimated_rows(*scan->table));
}

bool has_few_rows(const Node& node) {
  constexpr double kFew = 10'000;
  double rows = 1;
  return std::ranges::all_of(steps_of(node), [&](const Node& step) { return (rows *= most_rows(step)) <= kFew; });
}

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

std::optional<Translation> translate(const SqlRequest& request, Symbols& symbols) {
  try {
    return Translator(request, symbols).run();
  } catch (const Untranslatable&) {
    return std::nullopt;
  }
}

Translator::Translator(const SqlRequest& request, Symbols& symbols)
    : request_(request),
      symbols_(symbols),
      dialect_(request.source.dialect() == DialectKind::Sqlite ? make_sqlite_dialect(request.style, symbols)
                                                               : make_postgres_dialect(request.style, symbols)) {
  VarSet used = VarSet(request.outputs) | VarSet(request.inputs);
  for (const SortKey& key : request.order) used.add(key.variable);
  make_room_for(request.node, used);
}

// Keeps temporaries clear of the node's variables and these others, and allows for its aliases.
void Translator::make_room_for(const Node& node, const VarSet& others) {
  for (const Var v : (mentions(node) | others).list()) next_temporary_ = std::max(next_temporary_, v + 1);
  constexpr size_t kAliasesPerNode = 6;
  contains(node, [&](const Node& /*next*/) { return most_aliases_ += kAliasesPerNode, false; });
  most_aliases_ += kAliasesPerNode;
}

Translation Translator::run() {
  Block block;
  add_inputs(block);
  Scope scope{block.bound(), VarSet(request_.outputs), !request_.distinct};
  for (const SortKey& key : request_.order) scope.live.add(key.variable);
  if (key_number_) scope.live.add(*key_number_);
  add(block, request_.node, scope);

  const std::string query = final_select(block);
  const char* with = is_recursive_ ? "WITH RECURSIVE " : "WITH ";
  Statement statement =
      dialect_->finish(common_tables_.empty() ? query : with + joined(common_tables_, ",\n") + "\n" + query);
  statement.width = request_.outputs.size() + (key_number_ ? 1 : 0);
  // Only PostgreSQL saves round trips by it, and printed SQL must not probe.
  const bool matters = request_.style == SqlStyle::Executed && request_.source.dialect() == DialectKind::Postgres;
  statement.few_rows = matters && !key_number_ && has_few_rows(request_.node);
  statement.computes = computes(request_.node) || request_.most_derived_rows;
  return {std::move(statement), dialect_->is_approximate()};
}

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

void Translator::add_inputs(Block& block) {
  if (request_.inputs.empty()) return;
  if (!request_.keys) {
    return restart_from(block, placeholder(request_.inputs, "the bindings"));
  }
  const Relation& keys = *request_.keys;
  if (keys.size() == 1) {
    for (size_t i = 0; i < keys.width(); ++i) block.values[request_.inputs[i]] = dialect_->constant(keys[0][i]);
    return;
  }
  auto numbered = std::make_shared<Relation>(keys.width() + 1);
  for (size_t row = 0; row < keys.size(); ++row) {
    *std::ranges::copy(keys[row], numbered->add()).out = Value::small_integer(static_cast<int64_t>(row));
  }
  op::Facts facts{std::move(numbered), {}, {}};
  for (const Var v : request_.inputs) facts.operands.push_back(Value::variable(v));
  key_number_ = temporary();
  facts.operands.push_back(Value::variable(*key_number_));
  add_facts(block, facts);
}

std::string Translator::final_select(Block& block) {
  std::vector<Var> outputs = request_.outputs;
  if (key_number_) outputs.insert(outputs.begin(), *key_number_);
  std::vector<SortKey> order = request_.order;
  VarSet keys;
  for (const SortKey& key : order) keys.add(key.variable);
  bool distinct = request_.distinct && !is_decided_by(request_.node, VarSet(outputs) | VarSet(request_.inputs));
  std::string tail;
  const bool ordered_by_outputs = std::ranges::all_of(order, [&](const SortKey& key) {
    const std::string text = value(block, Value::variable(key.variable)).text;
    return std::ranges::any_of(outputs, [&](Var v) { return value(block, Value::variable(v)).text == text; });
  });
  if (distinct && !order.empty() && ordered_by_outputs) {
    wrap(block, VarSet(outputs) | keys, true, {});
    distinct = false;
  }
  if (distinct && !order.empty()) {
    // An answer stands where its first proof does.
    const Var rank = temporary();
    const std::string by = order_by(block, order);
    block.values[rank] = {.text = "row_number() OVER (" + by + ")", .kinds = {.number = true}, .level = block.level};
    VarSet kept(outputs);
    kept.add(rank);
    wrap(block, kept, false, {});
    std::vector<std::string> places;
    for (size_t i = 1; i <= std::max<size_t>(outputs.size(), 1); ++i) places.push_back(std::to_string(i));
    tail = fmt::format("\nGROUP BY {}\nORDER BY min({})", joined(places, ", "), block.values[rank].text);
    distinct = false;
  } else if (const std::string by = order_by(block, order); !by.empty()) {
    tail = "\n" + by;
  } else if (distinct && outputs.empty() && !may_raise(request_.node)) {
    tail = "\n" + dialect_->limit(1, 0);
    distinct = false;
  }
  std::vector<std::string> columns;
  for (size_t i = 0; i < outputs.size(); ++i) {
    const bool named = i < request_.output_names.size();
    columns.push_back(value(block, Value::variable(outputs[i])).text +
                      (named ? " AS " + in_quotes(request_.output_names[i], '"') : ""));
  }
  return fmt::format("SELECT {}{}{}{}", distinct ? "DISTINCT " : "", columns.empty() ? "1" : joined(columns, ", "),
                     block.clauses(), tail);
}

}  // namespace dbcall
