// The outermost query: its inputs and its select list.

#include <fmt/core.h>

#include <cmath>

#include "core/ceilings.hpp"
#include "core/dialect_traits.hpp"
#include "sqlgen/expansion.hpp"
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

// A chain of common tables that each use the last one twice doubles at each link.
bool is_swollen(std::span<const std::string> common_tables, std::string_view query) {
  constexpr double kHarmlessLength = 500'000;
  constexpr double kUsualCopies = 16;
  size_t written = query.size();
  for (const std::string& table : common_tables) written += table.size();
  return expanded_length(common_tables, query) > kHarmlessLength + kUsualCopies * static_cast<double>(written);
}

}  // namespace

std::optional<Translation> translate(const SqlRequest& request, Symbols& symbols) {
  const auto is_too_wide = [](const Node& node) {
    return node.is<op::Or>() && node.children.size() > ceiling::kStatementBranches;
  };
  if (request.style == SqlStyle::Executed && contains(request.node, is_too_wide)) return std::nullopt;
  try {
    return Translator(request, symbols).run();
  } catch (const Untranslatable&) {
    return std::nullopt;
  }
}

Translator::Translator(const SqlRequest& request, Symbols& symbols)
    : request_(request), symbols_(symbols), dialect_(make_dialect(request.source, request.style, symbols)) {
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
  const bool is_slow_to_plan = common_tables_.size() > dialect_->most_common_tables() ||
                               (traits_of(request_.source).copies_common_tables && is_swollen(common_tables_, query));
  if (request_.style == SqlStyle::Executed && is_slow_to_plan) throw Untranslatable{};
  const char* with = is_recursive_ ? "WITH RECURSIVE " : "WITH ";
  Statement statement =
      dialect_->finish(common_tables_.empty() ? query : with + joined(common_tables_, ",\n") + "\n" + query);
  statement.width = request_.outputs.size() + (key_number_ ? 1 : 0);
  // Only PostgreSQL saves round trips by it, and printed SQL must not probe.
  const bool matters = request_.style == SqlStyle::Executed && traits_of(request_.source).has_round_trips;
  statement.few_rows = matters && !key_number_ && has_few_rows(request_.node);
  statement.computes = computes(request_.node) || request_.most_derived_rows;
  return {std::move(statement), dialect_->is_approximate()};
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

// Ranks the proofs, and returns the clauses that leave each answer once, where its first proof stands.
std::string Translator::in_order_of_first_proofs(Block& block, const std::vector<Var>& outputs) {
  const Var rank = temporary();
  const std::string by = order_by(block, request_.order);
  block.values[rank] = {.text = "row_number() OVER (" + by + ")", .kinds = {.number = true}, .level = block.level};
  VarSet kept(outputs);
  kept.add(rank);
  wrap(block, kept, false, {});
  std::vector<std::string> places;
  for (size_t i = 1; i <= std::max<size_t>(outputs.size(), 1); ++i) places.push_back(std::to_string(i));
  return fmt::format("\nGROUP BY {}\nORDER BY min({})", joined(places), block.values[rank].text);
}

std::string Translator::final_select(Block& block) {
  std::vector<Var> outputs = request_.outputs;
  if (key_number_) outputs.insert(outputs.begin(), *key_number_);
  const std::vector<SortKey>& order = request_.order;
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
    tail = in_order_of_first_proofs(block, outputs);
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
