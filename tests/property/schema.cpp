#include "property/schema.hpp"

#include <algorithm>

namespace dbcall::test {
namespace {

using Column = RandomTable::Column;
using Row = std::vector<std::string>;
constexpr const char* kNull = "NULL";

class TableMaker {
 public:
  TableMaker(Random& random, RandomSchema& schema) : random_(random), schema_(schema) {}

  void make() {
    table_.name = "t" + std::to_string(schema_.tables.size());
    table_.source = source_for_table(random_, schema_);
    table_.key_size = random_.pick<size_t>({0, 1, 1, 1, 2});
    for (size_t i = 0; i < table_.key_size; ++i) add_column(random_.percent(70) ? Kind::Integer : Kind::Text, false);
    if (table_.key_size > 0) constraints_.push_back("PRIMARY KEY (" + names(0, table_.key_size) + ")");
    for (size_t n = random_.between(1, 3); n > 0; --n) {
      const Kind kind = random_column_kind(random_);
      add_column(kind, random_.percent(50));
    }
    if (random_.percent(30)) {
      unique_ = table_.columns.size() - 1;
      constraints_.push_back("UNIQUE (" + table_.columns.back().name + ")");
    }
    for (size_t target = 0; target < schema_.tables.size(); ++target) {
      if (schema_.tables[target].key_size > 0 && random_.percent(55)) add_foreign_key(target);
    }
    for (size_t n = random_.percent(7) ? 0 : random_.between(4, 8); n > 0; --n) try_row();
    write_sql();
    schema_.tables.push_back(table_);
    Changeable& changeable = schema_.changeable.emplace_back(Changeable{table_.name, table_.source, {}});
    for (size_t i = 0; i < table_.columns.size(); ++i) {
      changeable.literals.push_back(some_literals(table_.columns[i].kind, table_.columns[i].nullable ? kNull : ""));
      for (const Row& row : table_.rows) changeable.literals.back().push_back(row[i]);
    }
  }

 private:
  struct ForeignKey {
    size_t first_column;
    size_t target;
  };

  void add_column(Kind kind, bool nullable) {
    const std::string name(1, static_cast<char>('a' + table_.columns.size()));
    table_.columns.push_back({name, kind, random_sql_type(random_, kind), nullable});
  }

  std::string names(size_t first, size_t count) const {
    std::vector<std::string> parts;
    for (size_t i = first; i < first + count; ++i) parts.push_back(table_.columns[i].name);
    return join(parts);
  }

  void add_foreign_key(size_t index) {
    const RandomTable& target = schema_.tables[index];
    const size_t first = table_.columns.size();
    const bool nullable = target.rows.empty() || random_.percent(40);
    for (size_t i = 0; i < target.key_size; ++i) add_column(target.columns[i].kind, nullable);
    foreign_keys_.push_back({first, index});
    // No source can declare a reference to another, though its rows still match.
    if (target.source != table_.source) return;
    if (target.key_size == 1) table_.columns.back().target = index;
    constraints_.push_back("FOREIGN KEY (" + names(first, target.key_size) + ") REFERENCES " + target.name);
  }

  std::string random_cell(const Column& column) {
    if (column.nullable && random_.percent(25)) return kNull;
    // Text that would be a number if it were evaluated.
    if (column.kind == Kind::Text && random_.percent(4)) return "'pi'";
    return random_literal(random_, column.kind);
  }

  Row random_row() {
    if (!table_.rows.empty() && table_.key_size == 0 && random_.percent(25)) return random_.pick(table_.rows);
    Row row;
    for (const Column& column : table_.columns) row.push_back(random_cell(column));
    for (const ForeignKey& key : foreign_keys_) {
      const RandomTable& target = schema_.tables[key.target];
      const bool absent = target.rows.empty() || row[key.first_column] == kNull;
      const Row parent = absent ? Row(target.key_size, kNull) : random_.pick(target.rows);
      for (size_t i = 0; i < target.key_size; ++i) row[key.first_column + i] = parent[i];
    }
    return row;
  }

  void try_row() {
    const Row row = random_row();
    const auto key_end = row.begin() + static_cast<ptrdiff_t>(table_.key_size);
    for (const Row& other : table_.rows) {
      if (table_.key_size > 0 && std::equal(row.begin(), key_end, other.begin())) return;
      if (unique_ && row[*unique_] != kNull && row[*unique_] == other[*unique_]) return;
    }
    table_.rows.push_back(row);
  }

  void write_sql() {
    std::string& sql = schema_.sql[table_.source];
    std::vector<std::string> parts;
    for (const Column& column : table_.columns) {
      parts.push_back(column.name + ' ' + column.type + (column.nullable ? "" : " NOT NULL"));
    }
    parts.insert(parts.end(), constraints_.begin(), constraints_.end());
    sql += "CREATE TABLE " + table_.name + " (" + join(parts) + ");\n";
    if (random_.percent(40)) {
      sql += cat({"CREATE INDEX ", table_.name, "_index ON ", table_.name, " (", random_.pick(table_.columns).name,
                  random_.word({"", " DESC"}), ");\n"});
    }
    std::vector<std::string> rows;
    for (const Row& row : table_.rows) rows.push_back('(' + join(row) + ')');
    if (!rows.empty()) sql += "INSERT INTO " + table_.name + " VALUES " + join(rows) + ";\n";
  }

  Random& random_;
  RandomSchema& schema_;
  RandomTable table_;
  std::vector<std::string> constraints_;
  std::vector<ForeignKey> foreign_keys_;
  std::optional<size_t> unique_;
};

// An outer join gives nulls to columns that their tables declare NOT NULL.
void add_view(Random& random, RandomSchema& schema) {
  const RandomTable left = random.pick(schema.tables);
  const RandomTable right = random.pick(schema.tables);
  const bool joined =
      left.source == right.source && left.columns[0].kind == right.columns[0].kind && random.percent(70);
  const Column first = random.pick(left.columns);
  const Column second = random.pick(joined ? right.columns : left.columns);
  schema.sql[left.source] +=
      "CREATE VIEW v AS SELECT l." + first.name + " AS a, " + (joined ? "r." : "l.") + second.name + " AS b FROM " +
      left.name + " l " +
      (joined ? "LEFT JOIN " + right.name + " r ON l.a = r.a" : "WHERE l." + first.name + " IS NOT NULL") + ";\n";
  schema.tables.push_back({"v", {{"a", first.kind}, {"b", second.kind}}});
}

// A file cannot tell '' from null, nor '7' from 7, so its text is all letters. Its first column keeps a row from being
// empty.
void add_csv_table(Random& random, RandomSchema& schema) {
  RandomTable table{"sheet", {{"a", Kind::Integer}, {"b", Kind::Text}, {"c", Kind::Decimal}}};
  CsvTable csv{"sheet.csv", "a,b,c\n", "CREATE TABLE sheet (a INTEGER, b TEXT, c NUMERIC(8, 2));\n"};
  for (size_t n = random.between(3, 8); n > 0; --n) {
    const std::string a = random_literal(random, Kind::Integer);
    const std::string b = random.word({"a", "A", "b", "B", "a_b", ""});
    const std::string c = random.percent(20) ? "" : random_literal(random, Kind::Decimal);
    csv.text += join({a, b, c}, ",") + '\n';
    csv.sql +=
        "INSERT INTO sheet VALUES (" + join({a, b.empty() ? kNull : "'" + b + "'", c.empty() ? kNull : c}) + ");\n";
  }
  schema.tables.push_back(std::move(table));
  schema.csv = std::move(csv);
}

}  // namespace

size_t source_for_table(Random& random, const RandomSchema& schema) {
  if (schema.sql.size() == 1) return 0;
  return schema.tables.size() < 2 ? schema.tables.size() : random.below(schema.sql.size());
}

RandomSchema random_schema(Random& random, size_t sources) {
  RandomSchema schema{{}, std::vector<std::string>(sources)};
  for (size_t n = random.between(2, 4); n > 0; --n) TableMaker(random, schema).make();
  if (random.percent(50)) add_view(random, schema);
  if (sources > 1 && random.percent(40)) add_csv_table(random, schema);
  return schema;
}

}  // namespace dbcall::test
