// A row that REPLACE removes fires no trigger, unless the client has turned recursive_triggers on. So before each
// write, the rows that it collides with are noted in dbcall_displaced, and after it, those that have gone are logged.
//
// A trigger that names a column keeps it from being dropped. Here each name can also resolve to a subquery of nulls,
// which SQLite tries only once the column has gone.

#include "backends/capture/sqlite/triggers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "backends/cached_source.hpp"
#include "backends/capture/sqlite/index_text.hpp"
#include "backends/sqlite/catalog.hpp"
#include "backends/sqlite/sql_text.hpp"
#include "core/text.hpp"

namespace dbcall::capture {
namespace {

using sqlite::Query;
using Texts = std::vector<std::string>;

// SQLite's expressions are at most 1,000 deep, and a natural join adds a level for each column.
constexpr size_t kMostColumns = 900;

// Any other default may need a name or a function that the client cannot resolve.
bool is_literal(const std::string& value) {
  const std::string word = sqlite::fold_case(value);
  return word.find_first_of("'+-.0123456789") == 0 || word.starts_with("x'") || word == "true" || word == "false" ||
         word == "current_date" || word == "current_time" || word == "current_timestamp";
}

class TriggerWriter {
 public:
  TriggerWriter(sqlite::Connection& connection, const Table& table, int64_t number)
      : connection_(connection), table_(table), name_(quote_name(table.name)), number_(number) {
    read_columns();
    read_keys();
  }

  // A trigger cannot foresee a key that is generated from a default.
  bool can_write() const {
    return !identity_.empty() && table_.columns.size() <= kMostColumns && !(has_generated_key_ && replaces_nulls_);
  }

  std::string write() const {
    const std::string old_identity = identity_of("old");
    // A cascade may change or delete a row before it is displaced, or the one that has taken its identity.
    const auto record = [&](int back) {
      return fmt::format("(SELECT {} FROM dbcall_changes ORDER BY id DESC LIMIT 1 OFFSET {})", cells_, back);
    };
    const std::string is_noted =
        fmt::format("captured = {} AND victim = {} AND ({}) IS ", number_, old_identity, cells_);
    const std::string refresh = fmt::format("UPDATE dbcall_displaced SET victim = {}, ({}) = {} WHERE {}{};\n",
                                            identity_of("new"), cells_, record(0), is_noted, record(1));
    const std::string forget = fmt::format("DELETE FROM dbcall_displaced WHERE {}{};\n", is_noted, record(0));
    return note_collisions("insert", "''", "") + note_collisions("update", old_identity, is_row("old")) +
           trigger("insert", "AFTER INSERT", log_displaced("''") + log(Operation::Inserted, "new")) +
           trigger("update", "AFTER UPDATE",
                   log_displaced(old_identity) + log(Operation::ChangedFrom, "old") + log(Operation::ChangedTo, "new") +
                       refresh) +
           trigger("delete", "AFTER DELETE", log(Operation::Deleted, "old") + forget);
  }

 private:
  // One of the values that tell rows apart: the rowid, or else each column of the primary key.
  struct Part {
    std::string column;
    std::string noted;  // where dbcall_displaced has it
    std::string collation;
  };

  static std::string cell_of(const std::string& row, const std::string& column) {
    return fmt::format("(SELECT {}.{})", row, column);
  }

  void read_columns() {
    enum Field : uint8_t { NotNull = 3, Default = 4, Hidden = 6 };
    Texts cells;
    Texts nulls;
    for (Query row(connection_, "PRAGMA main.table_xinfo(" + name_ + ")"); row.step();) {
      const Column& column = table_.columns.at(columns_.size());
      columns_.push_back(quote_name(column.name));
      cells.push_back(fmt::format("c{}", columns_.size()));
      if (row.integer(Hidden) != 0) generated_.push_back(sqlite::fold_case(column.name));
      // REPLACE also puts the default in place of a null that is not allowed.
      const std::string fallback = row.integer(NotNull) != 0 ? row.text(Default) : "";
      const std::string value = cell_of("new", columns_.back());
      incoming_.push_back(is_literal(fallback) ? fmt::format("coalesce({}, ({}\n))", value, fallback) : value);
      replaces_nulls_ = replaces_nulls_ || !fallback.empty();
      // The natural join compares by it, and a client that writes to the table need not have it.
      if (sqlite::is_built_in(sqlite::collation_of(connection_, table_, column)))
        nulls.push_back("NULL AS " + columns_.back());
    }
    cells_ = joined(cells);
    nulls_ = "(SELECT " + (nulls.empty() ? "NULL AS dbcall_none" : joined(nulls)) + ")";
  }

  void read_keys() {
    enum Field : uint8_t { Name = 1, Unique = 2, Origin = 3 };
    if (!table_.row_id.empty()) {
      identity_.push_back({table_.row_id, "victim", ""});
      collisions_.push_back(is_row("new"));
    }
    for (Query index(connection_, "PRAGMA main.index_list(" + name_ + ")"); index.step();) {
      if (index.integer(Unique) != 0)
        read_index(index.text(Name), !sqlite::has_rowid(connection_, table_.name) && index.text(Origin) == "pk");
    }
  }

  void read_index(const std::string& name, bool is_identity) {
    enum Field : uint8_t { Place = 0, ColumnNumber = 1, Collation = 4, IsKey = 5 };
    Query stored(connection_, "SELECT sql FROM sqlite_master WHERE type = 'index' AND name = ?1");
    stored.bind(1, name);
    const IndexText text = split_index(stored.step() ? stored.text(0) : "", table_);
    Texts tests;
    for (Query part(connection_, "PRAGMA main.index_xinfo(" + quote_name(name) + ")"); part.step();) {
      if (part.integer(IsKey) == 0) continue;
      const std::string collation = " COLLATE " + quote_name(part.text(Collation));
      if (part.integer(ColumnNumber) < 0) {
        const std::string& term = text.terms.at(static_cast<size_t>(part.integer(Place)));
        has_generated_key_ = has_generated_key_ || names_generated(term);
        tests.push_back(fmt::format("{0} = (SELECT {0} FROM {1}){2}", term, incoming_row(), collation));
        continue;
      }
      const auto column = static_cast<size_t>(part.integer(ColumnNumber));
      const bool is_generated = names_generated(columns_.at(column));
      has_generated_key_ = has_generated_key_ || is_generated;
      // SQLite computes a new generated value only from those new values that the trigger names.
      const std::string value =
          is_generated ? fmt::format("(SELECT {} FROM {})", columns_.at(column), incoming_row()) : incoming_.at(column);
      tests.push_back(fmt::format("{} = {}{}", columns_[column], value, collation));
      if (is_identity) identity_.push_back({columns_[column], fmt::format("c{}", column + 1), collation});
    }
    if (!text.condition.empty()) tests.push_back(text.condition);
    collisions_.push_back(joined(tests, " AND "));
  }

  bool names_generated(const std::string& expression) const {
    return std::ranges::any_of(sqlite::tokenize(expression), [&](const sqlite::Token& token) {
      return std::ranges::count(generated_, token.text) > 0;
    });
  }

  std::string incoming_row() const {
    Texts values;
    for (size_t i = 0; i < columns_.size(); ++i) values.push_back(incoming_[i] + " AS " + columns_[i]);
    return "(SELECT " + joined(values) + ")";
  }

  // One value for a row: `old`, `new`, or by default the table's current one.
  std::string identity_of(const std::string& row = {}) const {
    Texts parts;
    for (const Part& part : identity_) parts.push_back(row.empty() ? own(part) : cell_of(row, part.column));
    return identity_[0].collation.empty() ? parts[0] : "quote(" + joined(parts, ") || ',' || quote(") + ")";
  }

  static std::string own(const Part& part) { return "stored." + part.column; }

  std::string is_row(const std::string& row) const {
    Texts tests;
    for (const Part& part : identity_) tests.push_back(own(part) + " = " + cell_of(row, part.column) + part.collation);
    return joined(tests, " AND ");
  }

  std::string trigger(std::string_view name, std::string_view when, const std::string& body) const {
    return fmt::format("CREATE TRIGGER dbcall_{}_{} {} ON {} BEGIN\n{}END;\n", number_, name, when, name_, body);
  }

  std::string log(Operation operation, const std::string& row) const {
    Texts values;
    for (const std::string& column : columns_) values.push_back(cell_of(row, column));
    return fmt::format("INSERT INTO dbcall_changes (captured, operation, {}) SELECT {}, {}, {} FROM {} AS {};\n",
                       cells_, number_, static_cast<int>(operation), joined(values), nulls_, row);
  }

  // A write that is then ignored leaves its notes behind, so the next one with that cause clears them first.
  std::string note_collisions(const std::string& event, const std::string& cause, const std::string& itself) const {
    std::string collides = "(" + joined(collisions_, " OR ") + ")";
    if (!itself.empty()) collides += " AND NOT (" + itself + ")";
    const std::string notes = fmt::format("dbcall_displaced WHERE captured = {} AND cause = {}", number_, cause);
    return fmt::format(
        "CREATE TRIGGER dbcall_{0}_before_{1} BEFORE {1} ON {2}\n"
        "WHEN EXISTS (SELECT 1 FROM {3}) OR (SELECT EXISTS (SELECT 1 FROM {2} AS stored WHERE {4}) FROM {5} AS new) "
        "BEGIN\nDELETE FROM {3};\n"
        "INSERT INTO dbcall_displaced (captured, cause, victim, {6}) SELECT {0}, {7}, {8}, {9} "
        "FROM {2} AS stored NATURAL LEFT JOIN {5} AS new WHERE {4};\nEND;\n",
        number_, event, name_, notes, collides, nulls_, cells_, cause, identity_of(), joined(columns_));
  }

  std::string log_displaced(const std::string& cause) const {
    Texts is_noted;
    for (const Part& part : identity_) is_noted.push_back(own(part) + " = noted." + part.noted + part.collation);
    return fmt::format(
        "INSERT INTO dbcall_changes (captured, operation, {0}) SELECT captured, {1}, {0} FROM dbcall_displaced AS "
        "noted "
        "WHERE captured = {2} AND cause = {3} AND NOT EXISTS (SELECT 1 FROM {4} AS stored WHERE {5} AND NOT ({6}));\n"
        "DELETE FROM dbcall_displaced WHERE captured = {2} AND cause = {3};\n",
        cells_, static_cast<int>(Operation::Deleted), number_, cause, name_, joined(is_noted, " AND "), is_row("new"));
  }

  sqlite::Connection& connection_;
  const Table& table_;
  std::string name_;
  int64_t number_;
  Texts columns_;
  Texts incoming_;  // what each column is about to get
  std::string cells_;
  std::string nulls_;
  Texts generated_;
  bool replaces_nulls_ = false;
  bool has_generated_key_ = false;
  std::vector<Part> identity_;
  Texts collisions_;  // for each key, the test for a row that has the incoming row's
};

}  // namespace

std::string trigger_definitions(sqlite::Connection& connection, const Table& table, int64_t number) {
  const TriggerWriter writer(connection, table, number);
  return writer.can_write() ? writer.write() : "";
}

std::optional<int64_t> trigger_number(std::string_view name) {
  constexpr std::string_view kLead = "dbcall_";
  if (!name.starts_with(kLead)) return std::nullopt;
  int64_t number = 0;
  const char* end = name.data() + name.size();
  const std::string_view rest(std::from_chars(name.data() + kLead.size(), end, number).ptr, end);
  constexpr auto kEnds =
      std::to_array<std::string_view>({"_insert", "_update", "_delete", "_before_insert", "_before_update"});
  if (number <= 0 || std::ranges::count(kEnds, rest) == 0) return std::nullopt;
  return number;
}

}  // namespace dbcall::capture
