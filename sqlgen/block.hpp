#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "metaeval/var_set.hpp"
#include "sqlgen/sql_value.hpp"

namespace dbcall {

// A relation of a derivation, as some columns of a common table.
struct DerivedTable {
  std::string name = {};
  size_t first_column = 0;
  std::vector<SqlValue> columns = {};
  std::optional<size_t> tag = {};  // marks its rows, if the table has those of other relations too
  bool is_set = true;
  bool is_empty = true;  // no rule can give it a row
};

// Of a subquery or a common table, from 0.
std::string column_name(size_t index);

// A SELECT being built, without its select list.
struct Block {
  struct Source {
    std::string text;
    std::vector<std::string> on = {};
    bool optional = false;  // a LEFT JOIN that matches at most once
    std::string_view join = "JOIN";
    bool is_hashed = false;  // its rows can be looked up by any of its columns
  };

  std::vector<Source> from = {};
  std::vector<std::string> where = {};
  std::map<Var, SqlValue> values = {};
  size_t level = 1;
  size_t tables = 0;        // in its join, once the source has flattened its subqueries
  bool correlated = false;  // it refers to a query around it
  bool in_expression = false;

  // In a rule of a derivation.
  const std::vector<DerivedTable>* relations = nullptr;
  bool is_search = false;  // it starts from derived rows, and joins in the order given
  bool is_round = false;   // they are those of the table that it defines

  VarSet bound() const;
  bool is_local(const SqlValue& value) const { return value.level >= level; }
  // What a row must satisfy, in WHERE and in inner joins.
  std::string condition() const;
  bool is_empty() const { return condition() == kNever; }
  // FROM and WHERE.
  std::string clauses() const;
};

// A finished query that can stand in a FROM.
struct Subquery {
  std::string text;
  std::map<Var, SqlValue> values;  // in the order of its columns
  size_t tables = 1;
  bool correlated = false;
};

}  // namespace dbcall
