#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "metaeval/analysis.hpp"
#include "sqlgen/block.hpp"
#include "sqlgen/translate.hpp"

namespace dbcall {

// Writes one statement. It adds the nodes of a plan to a Block one by one, and starts a subquery where a node needs
// one. Any method may throw Untranslatable.
class Translator {
 public:
  Translator(const SqlRequest& request, Symbols& symbols);
  Translation run();

 private:
  friend class RecursiveQuery;

  // What a deterministic node comes to, as expressions on the rows of a block.
  struct Expressions {
    std::string condition;
    std::map<Var, SqlValue> values;
  };
  // Makes a query from a block that starts with the inputs. It must give `keys`, by which it is joined.
  using Build = std::function<Subquery(Block& inner, const VarSet& keys)>;

  // translate.cpp
  void make_room_for(const Node& node, const VarSet& others);
  void add_inputs(Block& block);
  std::string final_select(Block& block);
  std::string in_order_of_first_proofs(Block& block, const std::vector<Var>& outputs);

  // placeholders.cpp
  Subquery placeholder(std::span<const Var> variables, std::string_view what);
  void add_inner_statement(Block& block, const Node& node, const Scope& scope);

  // steps.cpp
  void add(Block& block, const Node& node, const Scope& scope);
  void add_step(Block& block, const Node& node, const Scope& scope);
  void add_raising(Block& block, const Node& node, const Scope& scope);
  void add_scan(Block& block, const op::Scan& scan, const Scope& scope);
  SqlValue column_of(const Block& block, const Table& table, size_t column, const std::string& alias) const;
  void join(Block& block, Block::Source source, size_t tables = 1) const;
  void add_facts(Block& block, const op::Facts& facts);
  void bind(Block& block, Value operand, const SqlValue& value, std::vector<std::string>& conditions);
  static void add_condition(Block& block, std::string condition, bool may_raise);

  // choices.cpp
  void add_choice(Block& block, const Node& node, const Scope& scope);
  void add_numbered_branches(Block& block, const Node& node, const Scope& scope);
  SqlValue pick_by(std::span<const std::string> conditions, std::span<const Expressions> outcomes, Var v, size_t level);
  Expressions as_expressions(Block& block, const Node& node, const Scope& scope);

  // conditions.cpp
  SqlValue value(const Block& block, Value operand);
  SqlValue value(const Block& block, const Expr& expr);
  std::string comparison(Comparison comparison, const SqlValue& a, const SqlValue& b);
  std::string same(const SqlValue& a, const SqlValue& b);
  std::string negation(const std::string& condition);
  std::string one_of(const SqlValue& subject, std::span<const Value> constants);
  // `is_conjunct` says that the condition, or its negation, will stand directly in WHERE.
  std::string exists(Block& block, const Node& node, bool is_conjunct);

  // subqueries.cpp
  std::string alias(char letter) { return letter + std::to_string(++aliases_); }
  std::string common_table_name(char letter);
  bool must_stay_flat(const Block& block) const { return block.is_round && !dialect_->nests_recursion(); }
  Block::Source source_for(const Subquery& query, std::map<Var, SqlValue>& columns, size_t level);
  std::vector<std::string> select_list(const Subquery& query) const;
  Subquery select(const Block& block, const VarSet& variables, bool distinct, const std::string& tail = {});
  void restart_from(Block& block, const Subquery& query);
  void wrap(Block& block, const VarSet& live, bool distinct, const std::string& tail);
  Block inner_block(const Block& block, const VarSet& inputs, bool in_expression) const;
  std::map<Var, SqlValue> attach(Block& block, const Node& node, const Node& body, bool optional, const Build& build);
  static VarSet local_inputs(const Block& block, const Node& node);

  // set_operations.cpp
  void adopt(Block& block, const std::map<Var, SqlValue>& columns);
  void add_union(Block& block, const Node& node, const Scope& scope);
  void add_aggregate(Block& block, const Node& node);
  Subquery aggregate_query(Block& inner, const Node& node, const VarSet& keys);
  void add_limit(Block& block, const Node& node, const Scope& scope);
  std::string order_by(const Block& block, std::span<const SortKey> keys);

  // recursion/derived_joins.cpp
  void add_derivation(Block& block, const op::Facts& call);
  void add_derived(Block& block, const DerivedTable& table, std::span<const Value> operands);
  std::string membership(const Block& block, std::span<const Value> operands, std::span<const SqlValue> columns,
                         Block::Source source);
  bool add_lookup(Block& block, const op::Scan& scan);
  std::string among_derived_keys(const Block& block, const SqlValue& column, Var key);
  void add_guarded(Block& block, const Node& node, const Scope& scope);

  // For a value that no variable of the plan holds.
  Var temporary() { return next_temporary_++; }

  const SqlRequest& request_;
  Symbols& symbols_;
  std::unique_ptr<Dialect> dialect_;
  std::vector<std::string> common_tables_;
  std::optional<std::vector<TableRef>> tables_;  // of the request, once they are needed
  bool is_recursive_ = false;
  std::map<std::string, std::string> negations_;  // for the conditions that have a plain one
  std::optional<Var> key_number_;
  Var next_temporary_ = 0;
  size_t aliases_ = 0;
  size_t most_aliases_ = 0;  // nested conditions are copied, and past this they are better run in memory
  size_t narrowings_ = 0;
};

}  // namespace dbcall
