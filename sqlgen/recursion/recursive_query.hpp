#pragma once

#include "metaeval/recursion/in_source.hpp"
#include "sqlgen/translator.hpp"

namespace dbcall {

// Writes the rules of a derivation as common tables, one for each group of relations. The relations of a group have
// columns of their own in it, after a tag that says whose row it is.
class RecursiveQuery {
 public:
  // `seeds` gives the first rows of the rules' seeds, if they have any.
  RecursiveQuery(Translator& translator, const RuleSet& set, const Block& caller, std::vector<SqlValue> seeds);

  // Adds the common tables to the statement.
  DerivedTable answer();

 private:
  // The SELECT of one rule.
  struct Branch {
    size_t relation = 0;
    std::vector<SqlValue> head;
    std::string clauses;
  };
  struct Branches {
    std::vector<Branch> first;
    std::vector<Branch> recursive;
    std::vector<std::string> round_tables;  // the common tables that may read a round's rows
  };

  void add_group(const RelationGroup& group);
  size_t lay_out(const RelationGroup& group, const std::string& name);
  Branches branches_of(const RelationGroup& group, std::span<const Rule> rules);
  std::optional<Branch> branch_of(const Rule& rule, bool is_recursive);
  bool widen_columns(const Branches& branches);
  std::vector<std::string> selects_of(std::span<const Branch> branches, const RelationGroup& group,
                                      bool distinct) const;
  std::string query_of(const RelationGroup& group, const Branches& branches) const;
  std::string with_rows_limited(const RelationGroup& group, const std::string& recursive_table,
                                const std::string& columns);

  Translator& translator_;
  Dialect& dialect_;
  const RuleSet& set_;
  std::optional<Branch> seeds_;
  std::vector<DerivedTable> tables_;  // one for each relation
};

}  // namespace dbcall
