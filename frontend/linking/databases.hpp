#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "frontend/program.hpp"
#include "frontend/resolving/schema_index.hpp"
#include "frontend/resolving/source_set.hpp"
#include "frontend/updates/wildcards.hpp"

namespace dbcall {

class Resolver;

// What a label names: a source with its own rules, or rules and facts alone.
struct Database {
  Value label;
  Catalog* catalog = nullptr;
  const AbsentSource* absence = nullptr;
  std::vector<const Predicate*> predicates = {};
  std::unordered_map<Value, Value> labelled_names = {};  // of its predicates, by their own names

  bool is_source() const { return catalog != nullptr || absence != nullptr; }
};

// A table or a predicate that a goal may mean.
struct Target {
  const Database* database = nullptr;  // null for a rule without a label
  Value name;                          // as the source or the rule spells it
  std::optional<PredicateKey> rule = {};
};

// All the databases that labels can name: the sources in their order, then those held in memory.
class Databases {
 public:
  Databases(const Resolver& resolver, const SourceSet& sources, SchemaIndex& index);

  const std::vector<Database>& all() const { return databases_; }
  const Database* find(Value label) const;
  // The first that is down.
  const Database* absent() const;
  // Throws Failure if its source is down.
  void require(const Database& database, Position position) const;

  // These go by the name, so what they find may not fit the goal. With no database, `rule` looks among rules that
  // have no label.
  std::optional<Target> rule(const Database* database, Term goal);
  std::optional<Target> table(const Database& database, Term goal);
  std::optional<Target> target(const Database& database, Term goal);
  // The predicate of this name that has columns.
  std::optional<Target> rule_with_columns(const Database* database, Value name) const;
  // A source's tables, or the predicates that hold only facts in a database in memory. With a name, those that match.
  std::vector<Target> tables(const Database& database, std::optional<Value> name = {});

  // Null for a predicate.
  TableRef describe(const Target& target) const;
  // Null for a predicate that has no column names.
  const NameIndex* columns(const Target& target);
  // Whether it has as many columns as the goal has arguments, or all the columns that the goal names.
  bool fits(const Target& target, Term goal);
  // Its name as `schema` prints it.
  Value spelling(const Target& target);
  // The same with its label and quotes.
  std::string text_of(const Target& target);

  const Resolver& resolver() const { return resolver_; }
  Wildcards& wildcards() { return wildcards_; }
  const Program& program() const { return program_; }
  Symbols& symbols() const { return symbols_; }

 private:
  std::optional<Value> rule_name(const Database* database, Value name) const;

  const Resolver& resolver_;
  const Program& program_;
  SchemaIndex& index_;
  Symbols& symbols_;
  std::vector<Database> databases_;
  std::unordered_map<const ColumnNames*, NameIndex> rule_columns_;
  Wildcards wildcards_;
};

}  // namespace dbcall
