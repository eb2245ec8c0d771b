#include "backends/sqlite/snapshot/table_copy.hpp"

#include <algorithm>
#include <set>

#include "backends/names.hpp"
#include "backends/sqlite/snapshot/column_profile.hpp"
#include "backends/sqlite/sql_text.hpp"

namespace dbcall::sqlite {
namespace {

constexpr size_t kBatchRows = 4096;
constexpr size_t kCellsPerInsert = 256;

void add_item(std::string& list, const std::string& item) { list.append(list.empty() ? "" : ", ").append(item); }

// A declared type as people expect to see it, quoted only if it could be read as anything else.
std::string type_text(const std::string& type) {
  const size_t length = std::min(fold_case(type).find_first_not_of("abcdefghijklmnopqrstuvwxyz_"), type.size());
  const bool is_word = length == type.size() && sqlite3_keyword_check(type.data(), static_cast<int>(length)) == 0;
  return is_word ? type : quote_name(type);
}

// The types of a table depend on all of its values, so its rows wait in a temporary table, which converts nothing.
class TableCopy {
 public:
  TableCopy(Connection& connection, const Table& table, const std::vector<size_t>& columns)
      : connection_(connection), table_(table), columns_(columns) {
    for (const size_t column : columns) profiles_.emplace_back(table.columns.at(column));
  }

  size_t stage(Cursor& rows, const Symbols& symbols, const Limits& limits) {
    std::string names;
    for (size_t i = 0; i < width(); ++i) add_item(names, staged_name(i));
    connection_.execute("CREATE TABLE temp.dbcall_staged (" + names + ")");
    const size_t group = std::max<size_t>(1, kCellsPerInsert / width());
    size_t count = 0;
    Relation batch(columns_.size());
    for (bool more = true; more; batch.clear()) {
      limits.check(table_.name);
      more = rows.fetch(batch, kBatchRows / group * group);
      insert(batch, 0, batch.size() / group * group, group, symbols);
      insert(batch, batch.size() / group * group, batch.size(), 1, symbols);
      count += batch.size();
      limits.progress().rows_read += batch.size();
    }
    return count;
  }

  // Values that differed in the source may be one value in rules, as 'a' and 'a ' in a CHAR(2) are. A key that no
  // longer holds becomes a plain index.
  void store() {
    std::vector<size_t> primary_key = has_all(table_.primary_key) ? table_.primary_key : std::vector<size_t>();
    create(primary_key);
    if (!keeps_constraints(fill_statement())) {
      connection_.execute("DROP TABLE main." + quote_name(table_.name));
      primary_key.clear();
      create(primary_key);
      connection_.execute(fill_statement());
    }
    connection_.execute("DROP TABLE temp.dbcall_staged");
    add_indexes(primary_key);
  }

 private:
  // SQLite has no table without columns, so one whose rows are only counted gets a column of nulls.
  size_t width() const { return std::max<size_t>(1, columns_.size()); }
  static std::string staged_name(size_t column) { return std::string("c").append(std::to_string(column)); }

  void insert(const Relation& batch, size_t begin, size_t end, size_t group, const Symbols& symbols) {
    if (begin == end) return;
    std::string row;
    for (size_t i = 0; i < width(); ++i) add_item(row, "?");
    std::string values;
    for (size_t i = 0; i < group; ++i) add_item(values, '(' + row + ')');
    Query query(connection_, "INSERT INTO temp.dbcall_staged VALUES " + values);
    for (size_t first = begin; first < end; first += group) {
      int parameter = 0;
      for (size_t at = first; at < first + group; ++at) {
        for (size_t i = 0; i < columns_.size(); ++i) {
          const Cell cell = to_cell(batch[at][i], symbols);
          profiles_[i].observe(cell);
          connection_.check(bind_cell(query.handle(), ++parameter, cell));
        }
      }
      query.step();
      sqlite3_reset(query.handle());
    }
  }

  bool has_all(const std::vector<size_t>& key) const {
    return std::ranges::all_of(key, [&](size_t column) { return std::ranges::count(columns_, column) > 0; });
  }

  std::string name_list(const std::vector<size_t>& key) const {
    std::string names;
    for (const size_t column : key) add_item(names, quote_name(table_.columns[column].name));
    return '(' + names + ')';
  }

  std::string column_definition(size_t i, const std::vector<size_t>& primary_key) const {
    const Column& column = table_.columns[columns_[i]];
    std::string type = profiles_[i].declared_type();
    // An INTEGER PRIMARY KEY is the rowid: the fastest key, but it refuses text and makes up a number for a null.
    if (primary_key == std::vector{columns_[i]} && type_of(type) == ColumnType::Integer) {
      type = profiles_[i].has_only_integers() ? "INTEGER" : "INT";
    }
    const bool is_required = !column.nullable && !profiles_[i].has_nulls();
    return quote_name(column.name) + (type.empty() ? "" : " ") + type_text(type) + (is_required ? " NOT NULL" : "");
  }

  void create(const std::vector<size_t>& primary_key) {
    std::string parts = columns_.empty() ? "dbcall_row" : "";
    for (size_t i = 0; i < columns_.size(); ++i) add_item(parts, column_definition(i, primary_key));
    if (!primary_key.empty()) add_item(parts, "PRIMARY KEY " + name_list(primary_key));
    for (const ForeignKey& key : table_.foreign_keys) {
      if (!has_all(key.columns)) continue;
      std::string targets;
      for (const std::string& name : key.target_columns) add_item(targets, quote_name(name));
      add_item(parts, "FOREIGN KEY " + name_list(key.columns) + " REFERENCES " + quote_name(key.target) + " (" +
                          targets + ")");
    }
    try {
      connection_.execute("CREATE TABLE main." + quote_name(table_.name) + " (" + parts + ")");
    } catch (const Error& error) {
      if (error.code() != SQLITE_ERROR) throw;
      throw Failure(std::string(error.what()) + ", so it cannot hold the table '" + table_.name + "'", kNowhere,
                    "SQLite ignores case in names, and keeps those that start with sqlite_ for itself.");
    }
  }

  // Booleans and blobs are stored as other programs expect them.
  std::string stored_form(size_t i) const {
    std::string name = staged_name(i);
    switch (type_of(profiles_[i].declared_type())) {
      case ColumnType::Boolean: return "CASE " + name + " WHEN 'true' THEN 1 WHEN 'false' THEN 0 ELSE " + name + " END";
      case ColumnType::Blob: return "dbcall_blob(" + name + ")";
      default: return name;
    }
  }

  std::string fill_statement() const {
    std::string values = columns_.empty() ? "NULL" : "";
    for (size_t i = 0; i < columns_.size(); ++i) add_item(values, stored_form(i));
    return "INSERT OR FAIL INTO main." + quote_name(table_.name) + " SELECT " + values + " FROM temp.dbcall_staged";
  }

  bool keeps_constraints(const std::string& sql) {
    try {
      connection_.execute(sql);
      return true;
    } catch (const Error& error) {
      if (error.primary_code() != SQLITE_CONSTRAINT) throw;
      return false;
    }
  }

  std::string index_statement(const char* kind, const std::vector<size_t>& key) const {
    const std::string name = "dbcall " + table_.name + " " + name_list(key);
    return std::string("CREATE ") + kind + " main." + quote_name(name) + " ON " + quote_name(table_.name) + " " +
           name_list(key);
  }

  void add_indexes(const std::vector<size_t>& primary_key) {
    std::set<size_t> indexed;
    if (!primary_key.empty()) indexed.insert(primary_key[0]);
    for (const std::vector<size_t>& key : std::set(table_.keys.begin(), table_.keys.end())) {
      if (key.empty() || key == primary_key || !has_all(key)) continue;
      if (keeps_constraints(index_statement("UNIQUE INDEX", key))) indexed.insert(key[0]);
    }
    for (const size_t column : columns_) {
      if (table_.columns[column].indexed && !table_.indexes_on_demand && !indexed.contains(column)) {
        connection_.execute(index_statement("INDEX", {column}));
      }
    }
  }

  Connection& connection_;
  const Table& table_;
  const std::vector<size_t>& columns_;
  std::vector<ColumnProfile> profiles_;
};

}  // namespace

size_t copy_table(Connection& connection, const Table& table, const std::vector<size_t>& columns, Cursor& rows,
                  const Symbols& symbols, const Limits& limits) {
  TableCopy copy(connection, table, columns);
  const size_t count = copy.stage(rows, symbols, limits);
  copy.store();
  return count;
}

}  // namespace dbcall::sqlite
