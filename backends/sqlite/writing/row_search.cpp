#include "backends/sqlite/writing/row_search.hpp"

#include "backends/sqlite/values.hpp"
#include "backends/sqlite/writing/stored_values.hpp"
#include "backends/writing/sql_writer.hpp"

namespace dbcall::sqlite {
namespace {

constexpr size_t kKeysWorthCounting = 64;
constexpr size_t kMostSearchesOfView = 4;
constexpr size_t kLongestPrefix = 8;

bool reads_otherwise(ColumnType type) {
  return type == ColumnType::PaddedText || type == ColumnType::Timestamp || type == ColumnType::ZonedTimestamp;
}

// SQL only narrows the search: its equality goes by affinity and collation. Rows are then compared as rules read
// them, first by a hash, so that the text of those that are not wanted is never interned.
class RowSearch {
 public:
  RowSearch(Connection& connection, const TableLayout& layout, const writing::Columns& columns, const RowSet& keys,
            const std::vector<bool>& wanted, Symbols& symbols)
      : connection_(connection),
        layout_(layout),
        table_(*layout.table),
        columns_(columns),
        keys_(keys.rows()),
        symbols_(symbols),
        selected_(columns),
        found_{Relation(layout.identity.size()), Relation(table_.columns.size())} {
    for (size_t column = 0; column < wanted.size(); ++column) {
      if (wanted[column] && !writing::contains(columns, column)) selected_.push_back(column);
    }
  }

  writing::FoundRows run() && {
    const IndexLayout index = best_index();
    const bool is_small =
        keys_.size() > kKeysWorthCounting && table_.catalog->estimated_rows(table_) < static_cast<double>(keys_.size());
    if (index.columns.empty() || is_small) {
      for (Query row(connection_, select()); row.step();) consider(row);
    } else {
      probe(index);
    }
    return std::move(found_);
  }

 private:
  std::string select() const {
    const std::string identity = listed(layout_.identity, std::identity());
    // See SqliteDialect::table.
    const bool sheds_affinity = table_.is_view && table_.columns[0].affinity == Affinity::None;
    std::string sql = "SELECT ";
    for (const size_t column : selected_) {
      sql.append(sheds_affinity ? "+" : "").append(quote_name(table_.columns[column].name)).append(", ");
    }
    return sql + identity + " FROM " + qualified_name(table_);
  }

  IndexLayout usable_part(const IndexLayout& index) const {
    IndexLayout part;
    for (const size_t column : index.columns) {
      if (!writing::contains(columns_, column) || part.columns.size() == kLongestPrefix) return part;
      if (reads_otherwise(table_.columns[column].type) &&
          (!part.columns.empty() || table_.catalog->holds_irregular_text(table_, column))) {
        return part;
      }
      part.collations.push_back(index.collations[part.columns.size()]);
      part.columns.push_back(column);
    }
    part.is_unique = index.is_unique;
    return part;
  }

  IndexLayout best_index() const {
    IndexLayout best;
    for (const IndexLayout& index : layout_.indexes) {
      if (best.is_unique) break;
      IndexLayout part = usable_part(index);
      if (part.is_unique || part.columns.size() > best.columns.size()) best = std::move(part);
    }
    if (!best.columns.empty() || keys_.size() > (layout_.is_stored ? 1 : kMostSearchesOfView)) return best;
    // A view may know an index, and SQLite passes over rows faster than this can.
    for (const size_t column : columns_) {
      const bool is_mixed = table_.is_view && table_.columns[column].affinity == Affinity::None;
      if (is_mixed || reads_otherwise(table_.columns[column].type) || best.columns.size() == kLongestPrefix) continue;
      best.columns.push_back(column);
      best.collations.emplace_back();
    }
    return best;
  }

  // The type for which bind_value gives the other form in which the value may be stored, if there is one.
  std::optional<ColumnType> other_form(size_t column, Value value) const {
    if (!value.is_text()) return std::nullopt;
    const std::string_view text = symbols_.text(value);
    if (table_.columns[column].type == ColumnType::Boolean && (text == "true" || text == "false")) {
      return ColumnType::Boolean;
    }
    return parse_blob_text(text) ? std::optional(ColumnType::Blob) : std::nullopt;
  }

  void probe(const IndexLayout& index) {
    std::string sql = select();
    for (size_t i = 0; i < index.columns.size(); ++i) {
      sql.append(i == 0 ? " WHERE " : " AND ").append(quote_name(table_.columns[index.columns[i]].name));
      sql.append(" IS ?").append(index.collations[i]);
    }
    Query query(connection_, std::move(sql));
    const Relation prefixes =
        without_repeats(project(keys_, writing::places_of(index.columns, columns_).value_or(writing::Columns())));
    for (size_t row = 0; row < prefixes.size(); ++row) {
      if (!std::ranges::all_of(prefixes[row], &Value::is_scalar)) continue;
      // Each bit says that a column's value is sought in its other form.
      unsigned twofold = 0;
      for (size_t i = 0; i < index.columns.size(); ++i)
        twofold |= other_form(index.columns[i], prefixes[row][i]) ? 1U << i : 0;
      for (unsigned forms = twofold;; forms = (forms - 1) & twofold) {
        probe_once(query, index.columns, prefixes[row], forms);
        if (forms == 0) break;
      }
    }
  }

  void probe_once(Query& query, const writing::Columns& columns, Row prefix, unsigned forms) {
    for (size_t i = 0; i < prefix.size(); ++i) {
      const auto type = (forms >> i & 1) != 0 ? other_form(columns[i], prefix[i]) : std::nullopt;
      connection_.check(
          bind_value(query.handle(), static_cast<int>(i) + 1, prefix[i], type.value_or(ColumnType::Untyped), symbols_));
    }
    while (query.step()) {
      // A row that only SQL calls equal is left to the probe for its own key.
      if (consider(query) && !std::ranges::equal(pick(found_.rows[found_.rows.size() - 1], columns, picked_), prefix)) {
        found_.ids.remove_last();
        found_.rows.remove_last();
      }
    }
    sqlite3_reset(query.handle());
  }

  static uint64_t hash_of_text(std::string_view text) { return std::hash<std::string_view>()(text); }
  static Value as_key(uint64_t hash) { return Value::from_bits(hash); }

  bool may_be_wanted(const Query& row) {
    for (size_t key = hashes_.size() == 0 ? 0 : keys_.size(); key < keys_.size(); ++key) {
      uint64_t hash = 0;
      for (const Value value : keys_[key]) {
        hash = mix_hash(hash, value.is_text() ? hash_of_text(symbols_.text(value)) : value.bits());
      }
      hashes_.insert(std::array{as_key(hash)});
    }
    uint64_t hash = 0;
    for (size_t i = 0; i < columns_.size(); ++i) {
      sqlite3_value* cell = sqlite3_column_value(row.handle(), static_cast<int>(i));
      const auto text = text_as_read(table_.columns[columns_[i]].type, cell, buffer_, symbols_);
      hash = mix_hash(hash, text ? hash_of_text(*text) : read_value(cell, symbols_).bits());
    }
    return hashes_.find(std::array{as_key(hash)}) != RowSet::kAbsent;
  }

  bool consider(const Query& row) {
    if (!may_be_wanted(row)) return false;
    int place = 0;
    Value* cells = found_.rows.add();
    std::fill_n(cells, table_.columns.size(), Value::null());
    for (const size_t column : selected_) {
      sqlite3_value* cell = sqlite3_column_value(row.handle(), place++);
      const auto text = text_as_read(table_.columns[column].type, cell, buffer_, symbols_);
      cells[column] = text ? symbols_.atom(*text) : read_value(cell, symbols_);
    }
    for (Value& part : std::span(found_.ids.add(), found_.ids.width())) {
      part = stored_value(sqlite3_column_value(row.handle(), place++), symbols_);
    }
    return true;
  }

  Connection& connection_;
  const TableLayout& layout_;
  const Table& table_;
  const writing::Columns& columns_;
  const Relation& keys_;
  Symbols& symbols_;
  writing::Columns selected_;
  RowSet hashes_{1};  // of the keys, once there is a row to compare
  writing::FoundRows found_;
  std::string buffer_;
  std::vector<Value> picked_;
};

}  // namespace

writing::FoundRows search_rows(Connection& connection, const TableLayout& layout, const writing::Columns& columns,
                               const RowSet& keys, const std::vector<bool>& wanted, Symbols& symbols) {
  return RowSearch(connection, layout, columns, keys, wanted, symbols).run();
}

}  // namespace dbcall::sqlite
