#include "backends/sqlite/writing/foreign_key_checks.hpp"

#include <fmt/core.h>

#include "backends/sqlite/catalog.hpp"
#include "backends/sqlite/writing/stored_values.hpp"
#include "backends/writing/sql_writer.hpp"

namespace dbcall::sqlite {
namespace {

constexpr size_t kKeyParameters = 30'000;

std::string end_text(const Table& table, const writing::Columns& columns) {
  return table.name + '(' + listed(columns, [&](size_t column) { return table.columns[column].name; }) + ')';
}

}  // namespace

writing::Columns ForeignKeyChecks::columns_of(const TableLayout& layout) {
  std::set<size_t> columns;
  for (const Link& link : layout.to_parents) columns.insert(link.columns.begin(), link.columns.end());
  for (const Link& link : layout.from_children) columns.insert(link.key.begin(), link.key.end());
  return {columns.begin(), columns.end()};
}

void ForeignKeyChecks::note(const TableLayout& layout, std::optional<Row> before, std::optional<Row> after,
                            Position position) {
  if (after) {
    for (const Link& link : layout.to_parents) suspect(link, link.columns, *after, before, position);
  }
  if (before) {
    for (const Link& link : layout.from_children) suspect(link, link.key, *before, after, position);
  }
}

void ForeignKeyChecks::suspect(const Link& link, const writing::Columns& columns, Row row, std::optional<Row> other,
                               Position position) {
  if (other && std::ranges::all_of(columns, [&](size_t column) { return row[column] == (*other)[column]; })) return;
  if (writing::has_null(pick(row, columns, picked_))) return;
  auto known = std::ranges::find_if(fresh_, [&](const auto& entry) { return entry.first == &link; });
  if (known == fresh_.end()) known = fresh_.emplace(known, &link, Suspects{link, RowSet(columns.size()), position});
  known->second.keys.insert(picked_);
}

void ForeignKeyChecks::check_immediate() {
  for (auto& entry : std::exchange(fresh_, {})) {
    if (entry.second.link.is_deferred) {
      deferred_.push_back(std::move(entry.second));
    } else {
      check(entry.second);
    }
  }
}

void ForeignKeyChecks::check_deferred() {
  for (const Suspects& suspects : deferred_) check(suspects);
  if (marks_.empty()) deferred_.clear();
}

void ForeignKeyChecks::roll_back_to_mark() {
  while (deferred_.size() > marks_.back()) deferred_.pop_back();
  marks_.pop_back();
  fresh_.clear();
}

void ForeignKeyChecks::check(const Suspects& suspects) {
  const Table& parent = *suspects.link.parent;
  const auto is_given = [&](size_t column) { return quote_name(parent.columns[column].name) + " = ?"; };
  Query query(connection_, fmt::format("SELECT 1 FROM {} WHERE {}", qualified_name(parent),
                                       listed(suspects.link.key, is_given, " AND ")));
  const Relation& keys = suspects.keys.rows();
  Relation missing(keys.width());
  for (size_t row = 0; row < keys.size(); ++row) {
    bind_row(connection_, query, 1, keys[row], symbols_);
    if (!query.step()) missing.add(keys[row]);
    sqlite3_reset(query.handle());
  }
  // Many at once, since the child may have no index for them.
  const size_t most = kKeyParameters / keys.width();
  for (size_t first = 0; first < missing.size(); first += most) {
    refuse_orphan(suspects, missing, first, std::min(most, missing.size() - first));
  }
}

void ForeignKeyChecks::refuse_orphan(const Suspects& suspects, const Relation& missing, size_t first, size_t count) {
  const Link& link = suspects.link;
  const Table& child = *link.child;
  const writing::Columns parts = first_columns(link.key.size());
  const auto own = [&](size_t part) { return "c." + quote_name(child.columns[link.columns[part]].name); };
  const auto collated = [&](size_t part) {
    return own(part) + " COLLATE " +
           quote_name(collation_of(connection_, *link.parent, link.parent->columns[link.key[part]]));
  };
  const auto is_equal = [&](size_t part) {
    return "p." + quote_name(link.parent->columns[link.key[part]].name) + " = +" + own(part);
  };
  const std::string tuple = '(' + listed(parts, [](size_t /*part*/) { return "?"; }) + ')';
  writing::Columns shown = child.primary_key;
  std::ranges::copy_if(link.columns, std::back_inserter(shown),
                       [&](size_t column) { return !writing::contains(child.primary_key, column); });
  Query query(connection_,
              fmt::format("SELECT {} FROM {} c WHERE ({}) IN (SELECT * FROM (VALUES {})) "
                          "AND NOT EXISTS (SELECT 1 FROM {} p WHERE {}) LIMIT 1",
                          writing::column_list(child, shown), qualified_name(child), listed(parts, collated),
                          listed(first_columns(count), [&](size_t /*row*/) { return tuple; }),
                          qualified_name(*link.parent), listed(parts, is_equal, " AND ")));
  for (size_t row = 0; row < count; ++row) {
    bind_row(connection_, query, static_cast<int>(row * parts.size()) + 1, missing[first + row], symbols_);
  }
  if (!query.step()) return;
  std::vector<Value> values;
  for (const size_t column : shown) {
    const Value stored = stored_value(sqlite3_column_value(query.handle(), static_cast<int>(values.size())), symbols_);
    values.push_back(as_read(child.columns[column].type, stored, symbols_));
  }
  throw Refusal(fmt::format("{}: {} would violate the foreign key from {} to {}", connection_.names().subject,
                            writing::row_text(child, shown, values, symbols_), end_text(child, link.columns),
                            end_text(*link.parent, link.key)),
                suspects.position);
}

}  // namespace dbcall::sqlite
