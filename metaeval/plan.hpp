#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/aggregation.hpp"
#include "core/comparison.hpp"
#include "core/numbers/arithmetic.hpp"
#include "core/relation.hpp"
#include "core/schema.hpp"
#include "core/term.hpp"
#include "metaeval/var_set.hpp"

namespace dbcall {

// An operand, a function of expressions, or a term built of them.
struct Expr {
  enum class Kind : uint8_t { Operand, Apply, Build };

  Kind kind = Kind::Operand;
  Value value = {};  // a constant or a variable; for Build, the name of the term
  Function function = Function::Identity;
  std::vector<Expr> arguments = {};

  static Expr of(Value operand) { return {Kind::Operand, operand}; }
  static Expr variable(Var v) { return of(Value::variable(v)); }
  bool is_operand() const { return kind == Kind::Operand; }
  bool is_variable() const { return is_operand() && value.is_variable(); }
  bool is_constant() const { return is_operand() && !value.is_variable(); }
  friend bool operator==(const Expr&, const Expr&) = default;
};

struct SortKey {
  Var variable = 0;
  bool descending = false;
  bool incidental = false;   // it only stands for the order of a table's rows
  bool breaks_ties = false;  // it is a Scan's identity, which matters only to the keys after it
};

inline std::vector<SortKey> without_last_tie_breaker(std::vector<SortKey> keys) {
  if (!keys.empty() && keys.back().breaks_ties) keys.pop_back();
  return keys;
}

struct Derivation;
struct Forecast;

// A node maps one row of bindings to a bag of longer rows, and a variable always holds a ground value. Where a node
// binds a variable that is already bound, it tests it instead. A variable that is local to a node, as those first
// bound inside a Not are, is never mentioned outside it.
namespace op {

// A dbcall. A column comes at most once.
struct Scan {
  struct Cell {
    size_t column = 0;
    Value operand;
    friend bool operator==(const Cell&, const Cell&) = default;
  };
  TableRef table;
  std::vector<Cell> cells;
  std::optional<Var> identity = {};  // tells equal rows apart, so that each keeps its own place in an order

  const Cell* find(size_t column) const;
  bool has_constant_in(size_t column) const;
};

// Rows held in memory: facts of a rule file, a list, cached answers, or what rules derive.
struct Facts {
  RelationRef rows = {};
  std::vector<Value> operands = {};  // one for each column
  std::string label = {};
  // In place of the rows: a derivation that gives them when they are needed or, in its own rules, one of its relations.
  std::shared_ptr<const Derivation> derivation = {};
  std::optional<size_t> relation = {};
  std::vector<size_t> inputs = {};  // the columns that must be bound
  // The rows are all the facts of this dynamic predicate; see Request::follows_dynamic.
  std::optional<PredicateKey> stored = {};
};

struct Test {
  Comparison comparison = Comparison::Same;
  Expr left;
  Expr right;
};

struct Compute {
  Var target = 0;
  Expr value;
};

struct And {};  // with no children, true
struct Or {};   // with no children, false
struct Not {};
struct Exists {};
struct If {};  // condition, then, else; the condition has at most one solution

struct Aggregate {
  enum class Collection : uint8_t { None, Bag, Set };
  struct Fold {
    Var target = 0;
    Aggregation aggregation = Aggregation::Count;  // Average, Min and Max of nothing are null
    Expr value = {};
    Collection collection = Collection::None;  // in place of the aggregation
  };
  bool grouped = false;  // if not, there is exactly one solution
  std::vector<Var> groups = {};
  std::vector<Fold> folds = {};
  std::vector<SortKey> keys = {};  // the order of bags
};

// The first solutions, in the order of the keys, of each group.
struct Limit {
  std::vector<Var> groups = {};
  std::vector<SortKey> keys = {};
  size_t offset = 0;
  std::optional<size_t> count = {};

  bool takes_first() const { return offset == 0 && count == 1U; }
};

// A pure goal that reads no table, run by the Prolog engine. Its variables are those of the plan.
struct Prolog {
  Term goal;
  std::vector<Var> inputs;
  std::vector<Var> outputs;
  std::vector<Var> ordinals;      // each is bound to the number of the solution
  bool multiplies_calls = false;  // see Traits
};

// Its child runs as one statement. One that lies within another is read whole first, and its rows are sent along.
struct Sql {
  Catalog* source = nullptr;
  std::shared_ptr<const Forecast> forecast = {};  // only in a plan that crosses sources
};

}  // namespace op

struct Node {
  using Op = std::variant<op::And, op::Or, op::Not, op::Exists, op::If, op::Scan, op::Facts, op::Test, op::Compute,
                          op::Aggregate, op::Limit, op::Prolog, op::Sql>;

  Op op = {};
  std::vector<Node> children = {};
  Position position = kNowhere;  // the goal it came from

  template <typename T>
  bool is() const {
    return std::holds_alternative<T>(op);
  }
  template <typename T>
  T* as() {
    return std::get_if<T>(&op);
  }
  template <typename T>
  const T* as() const {
    return std::get_if<T>(&op);
  }
  bool is_true() const { return is<op::And>() && children.empty(); }
  bool is_false() const { return is<op::Or>() && children.empty(); }
};

inline Node true_node() { return {op::And{}}; }
inline Node false_node() { return {op::Or{}}; }
Node all_of(std::vector<Node> children);
Node any_of(std::vector<Node> children);
Node around(Node::Op op, Node child);
Node test_node(Comparison comparison, Value left, Value right, Position position = kNowhere);
// Binds `operand` to `value` if it is a variable, and otherwise tests it.
Node equate(Value operand, Expr value, Position position = kNowhere);
// An If as an Or: its condition and its then, or else the negation of its condition and its else.
Node as_alternatives(const Node& choice);
// The children of an And, or the node alone.
std::span<const Node> steps_of(const Node& node);

// What is left of a goal once it is unfolded: a tree that maps each row of `inputs` to rows of `outputs`.
struct Plan {
  Node root;
  std::vector<Var> inputs;
  std::vector<Var> outputs;
  std::vector<SortKey> order;
  bool distinct = false;           // if not, each proof counts
  std::vector<std::string> names;  // one for each variable; may be empty or repeat
  std::shared_ptr<TermArena> arena;

  Var fresh(std::string name = {}) {
    names.push_back(std::move(name));
    return static_cast<Var>(names.size() - 1);
  }
  // Another plan over the same variables, with no inputs, outputs or order yet.
  Plan with_root(Node other, bool is_distinct = false) const {
    return {std::move(other), {}, {}, {}, is_distinct, names, arena};
  }
};

// The operand in a column. If the dbcall did not read that column, it now does, into a fresh variable.
Value read_column(op::Scan& scan, size_t column, Plan& plan);

}  // namespace dbcall
