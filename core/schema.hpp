#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace dbcall {

class Catalog;

enum class DialectKind : uint8_t { Sqlite, Postgres };

// What a column is declared to hold. In SQLite only Column::strict makes that a promise.
enum class ColumnType : uint8_t {
  Integer,
  Decimal,
  Real,
  LongNumber,  // a snapshot's column, some of whose numbers neither an INTEGER nor a REAL can hold
  Text,
  PaddedText,  // CHAR(n)
  Boolean,
  Date,
  Timestamp,
  ZonedTimestamp,
  Uuid,
  Blob,
  Other,    // PostgreSQL: read as its text (JSON, enums, citext, arrays, ...)
  Untyped,  // SQLite: declares nothing
};

constexpr bool is_numeric(ColumnType type) {
  return type == ColumnType::Integer || type == ColumnType::Decimal || type == ColumnType::Real ||
         type == ColumnType::LongNumber;
}

// How SQLite converts what a column is compared with. For a view: Unknown, or None if it must be read without one.
enum class Affinity : uint8_t { Unknown, None, Numeric, Text };

struct Column {
  std::string name;
  std::string declared_type;
  ColumnType type = ColumnType::Untyped;
  Affinity affinity = Affinity::Unknown;
  bool nullable = true;
  bool strict = false;          // holds only its type: always in PostgreSQL; a rowid or a STRICT table in SQLite
  bool exact_equality = false;  // its collation calls two texts equal only if they are the same
  bool indexed = false;         // it is the first column of an index, or the rowid
  std::string remark = {};      // how a file spells it, for people to read
};

struct ForeignKey {
  std::vector<size_t> columns;
  std::string target;                       // one of Catalog::table_names()
  std::vector<std::string> target_columns;  // as the target spells them
  bool enforced = false;                    // every row without a null in it has a partner that this user can see
};

// The definition of a table or a view, as its source gave it.
struct Table {
  Catalog* catalog = nullptr;
  std::string schema;  // empty in SQLite
  std::string name;
  std::vector<Column> columns;
  std::vector<size_t> primary_key;
  std::vector<std::vector<size_t>> keys;  // the primary key too; each holds for all rows without a null in it
  std::vector<ForeignKey> foreign_keys;
  bool is_view = false;
  bool is_volatile = false;        // may change while its source's version does not
  bool is_remote = false;          // its source fetches the rows from other servers, whose indexes it cannot see
  bool indexes_on_demand = false;  // its columns count as indexed, though nobody asked for those indexes
  std::string remark = {};         // how its file was read, for people to read
  std::string row_id = {};         // SQLite: a name of the rowid that no column hides, if it has both
  std::string stored_name = {};    // in a snapshot of several sources, which may have had to choose another

  const std::string& sql_name() const { return stored_name.empty() ? name : stored_name; }
  std::vector<std::string> column_names() const {
    std::vector<std::string> names;
    names.reserve(columns.size());
    for (const Column& column : columns) names.push_back(column.name);
    return names;
  }
};

using TableRef = std::shared_ptr<const Table>;

// How a source stores text.
enum class TextStorage : uint8_t {
  CodePoints,  // characters, whose bytes sort as their code points do
  Bytes,       // UTF-8, but it takes each byte for a character
  CodePage,    // characters, whose bytes sort in some other order
};

// What is known of a source's tables. Everything is read when first asked for, and kept until the source changes.
class Catalog {
 public:
  virtual ~Catalog() = default;

  // The label that rules use.
  virtual const std::string& name() const = 0;
  virtual DialectKind dialect() const = 0;
  virtual TextStorage text_storage() const { return TextStorage::CodePoints; }
  // Whether its encoding has all the characters of this UTF-8 text.
  virtual bool can_spell(std::string_view /*text*/) { return true; }
  virtual const std::vector<std::string>& table_names() = 0;
  // The same object for as long as the table's definition is the same.
  virtual TableRef describe(const std::string& table_name) = 0;

  virtual double estimated_rows(const Table& table) = 0;
  virtual bool holds_nulls(const Table& table, size_t column) = 0;
  // Whether the column holds a value that compares otherwise as it is read than as it is stored. In SQLite that is
  // padding, a zone or a blob; in PostgreSQL a year before 1 or after 9999.
  virtual bool holds_irregular_text(const Table& table, size_t column) = 0;
  // Whether the column holds text that a blob of the same source may read as.
  virtual bool holds_blob_spelling(const Table& /*table*/, size_t /*column*/) { return false; }
};

}  // namespace dbcall
