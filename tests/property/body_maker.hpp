#pragma once

#include <optional>
#include <string>
#include <vector>

#include "property/schema.hpp"

namespace dbcall::test {

struct Variable {
  std::string name;
  Kind kind = Kind::Mixed;
};
// The variables that are bound at some point of a body.
using Scope = std::vector<Variable>;

struct RandomPredicate {
  std::string name;
  std::vector<Kind> arguments = {};
  size_t inputs = 0;     // the first arguments, which a caller must bind
  int calls = 1;         // of tables, facts and lists, when a clause is unfolded
  bool in_order = true;  // the order of its solutions is defined, duplicates included
};

// Writes the goals of one clause or query. Each is well typed and finds its inputs bound, so few end in an error.
// Every variable is named _V and a number. Methods that take a Scope& add what they bind to it.
class BodyMaker {
 public:
  // `budget` bounds the calls of tables, and with them the number of proofs.
  BodyMaker(Random& random, const RandomSchema& schema, const std::vector<RandomPredicate>& predicates, int budget)
      : random_(random), schema_(schema), predicates_(predicates), budget_(budget) {}

  // A goal with solutions of its own, and then a few of any sort.
  std::string body(Scope& scope);
  // A body whose whole sequence of solutions is defined: it reads no table that lacks a key.
  std::string ordered_body(Scope& scope);
  std::string test(const Scope& scope);

  Variable fresh(Kind kind);
  // A variable of this kind or, failing that, a constant.
  std::string operand(const Scope& scope, Kind kind);
  // A variable or, if the scope has none, a constant.
  Variable any(const Scope& scope);
  std::optional<Variable> number(const Scope& scope);

  int calls() const { return calls_; }
  bool in_order() const { return in_order_; }

 private:
  // If so, it makes more joins.
  bool has_several_sources() const { return schema_.sql.size() > 1; }
  // body_maker.cpp: goals that call tables and predicates
  std::string goal(Scope& scope);
  std::string call(Scope& scope);
  std::string table_call(Scope& scope, const RandomTable& table);
  std::string named_arguments(Scope& scope, const RandomTable& table);
  std::string predicate_call(Scope& scope, const RandomPredicate& predicate);
  std::string member_call(Scope& scope);
  std::string argument(Scope& scope, Kind kind, bool may_be_anonymous);
  std::string bind(Scope& scope, Kind kind);
  std::optional<Variable> find(const Scope& scope, Kind kind);

  // plain_goals.cpp: goals that read no table
  std::string computation(Scope& scope);
  std::string arithmetic(Scope& scope, const Variable& input);
  std::string division(Scope& scope, const Variable& input);
  std::string expression(const Scope& scope, const Variable& input);
  std::string plain_prolog(Scope& scope, const Variable& input);
  std::string comparison(const Scope& scope, const Variable& left);

  // nested_goals.cpp: goals that hold other goals
  std::string nested(Scope& scope);
  std::string condition(const Scope& scope);
  std::string choice(Scope& scope, bool committed);
  std::string aggregation(Scope& scope);
  std::string collection(Scope& scope);
  std::string sequence(Scope& scope);
  std::string grouped(Scope& scope, const Scope& inner, size_t first_variable, const std::string& pattern,
                      const std::string& goal);

  Random& random_;
  const RandomSchema& schema_;
  const std::vector<RandomPredicate>& predicates_;
  int budget_;
  int calls_ = 0;
  size_t variables_ = 0;
  bool in_order_ = true;
  bool needs_order_ = false;
  int depth_ = 0;  // of nested goals
};

// Whether the text has this variable as a whole word.
bool mentions(const std::string& text, const std::string& variable);

}  // namespace dbcall::test
