#pragma once

#include <map>
#include <set>

#include "backends/sqlite/connection.hpp"
#include "backends/writing/table_traits.hpp"

namespace dbcall::sqlite {

// A foreign key with both its ends.
struct Link {
  TableRef child = {};
  TableRef parent = {};
  writing::Columns columns = {};
  writing::Columns key = {};
  writing::Action on_delete = writing::Action::None;
  writing::Action on_update = writing::Action::None;
  bool is_deferred = false;
};

struct IndexLayout {
  writing::Columns columns = {};             // those before the first expression
  std::vector<std::string> collations = {};  // as SQL, to follow an operand
  bool is_unique = false;
};

// What a writer knows of a table.
struct TableLayout : writing::TableTraits {
  TableRef table;
  std::vector<std::string> identity;  // SQL for what tells rows apart: the rowid, else the key; all of a view
  bool has_rowid = false;
  writing::Columns unstored;  // generated when they are read
  std::vector<IndexLayout> indexes;
  std::vector<std::string> defaults;  // SQL
  bool resolves_conflicts = false;    // ON CONFLICT in its definition
  std::vector<Link> to_parents;
  std::vector<Link> from_children;

  // `identity` compared with parameters.
  std::string identity_test() const;
};

// Read on demand, for one version of the definitions.
class Layouts {
 public:
  Layouts(Connection& connection, Catalog& catalog);

  const TableLayout& of(const TableRef& table);
  bool has_triggers() const { return !triggered_.empty(); }
  // Whether any foreign key changes rows.
  bool has_actions() const { return has_actions_; }

 private:
  std::string definition_of(const std::string& name);
  std::vector<Link> links_from(const TableRef& child);
  void read_columns(TableLayout& layout);
  void read_indexes(TableLayout& layout);
  void read_opaque_key(TableLayout& layout, const std::string& index);
  void read_links(TableLayout& layout);

  Connection& connection_;
  Catalog& catalog_;
  std::set<std::string> triggered_;                        // names with their case folded
  std::map<std::string, std::set<std::string>> children_;  // by such a name
  bool has_actions_ = false;
  std::map<std::string, TableLayout> layouts_;
};

// What each column takes when it is left out, where that is a constant.
std::vector<std::optional<Value>> constant_defaults(Connection& connection, const TableLayout& layout,
                                                    Symbols& symbols);

}  // namespace dbcall::sqlite
