#include "backends/cached_source.hpp"

#include <algorithm>

#include "backends/own_tables.hpp"
#include "core/text.hpp"

namespace dbcall {
namespace {

bool same_column(const Column& left, const Column& right) {
  const auto fields = [](const Column& c) {
    return std::tie(c.name, c.declared_type, c.type, c.affinity, c.nullable, c.strict, c.exact_equality, c.indexed);
  };
  return fields(left) == fields(right);
}

bool same_foreign_key(const ForeignKey& left, const ForeignKey& right) {
  const auto fields = [](const ForeignKey& k) { return std::tie(k.columns, k.target, k.target_columns, k.enforced); };
  return fields(left) == fields(right);
}

bool same_definition(const Table& left, const Table& right) {
  const auto fields = [](const Table& t) {
    return std::tie(t.schema, t.stored_name, t.row_id, t.primary_key, t.keys, t.is_view, t.is_volatile, t.is_remote);
  };
  return fields(left) == fields(right) && std::ranges::equal(left.columns, right.columns, same_column) &&
         std::ranges::equal(left.foreign_keys, right.foreign_keys, same_foreign_key);
}

}  // namespace

std::string quote_name(std::string_view name) { return in_quotes(name, '"'); }

std::string qualified_name(const Table& table) {
  return table.schema.empty() ? quote_name(table.sql_name()) : quote_name(table.schema) + '.' + quote_name(table.name);
}

std::string source_subject(std::string_view name) { return "source '" + std::string(name) + "'"; }

const std::vector<std::string>& CachedSource::table_names() {
  if (!names_) names_ = read_visible_names();
  return *names_;
}

std::vector<std::string> CachedSource::read_visible_names() {
  std::vector<std::string> names = read_table_names();
  std::erase_if(names, is_own_table);
  return names;
}

TableRef CachedSource::describe(const std::string& table_name) {
  if (const auto known = tables_.find(table_name); known != tables_.end()) return known->second;
  std::vector<Table> found = read_tables({table_name});
  if (found.empty() || found[0].name != table_name) {
    throw Failure(source_subject(name_) + " has no table '" + table_name + "'");
  }
  found[0].catalog = this;
  return tables_[table_name] = std::make_shared<const Table>(std::move(found[0]));
}

double CachedSource::estimated_rows(const Table& table) {
  if (const auto known = sizes_.find(table.name); known != sizes_.end()) return known->second;
  const double rows = read_estimated_rows(table);
  return sizes_[table.name] = rows;
}

bool CachedSource::holds_nulls(const Table& table, size_t column) {
  const Column& probed = table.columns.at(column);
  const std::string name = quote_name(probed.name);
  std::string test = name + " IS NULL";
  // A composite value whose fields are all null passes that, but its text does not.
  if (probed.type == ColumnType::Other) test += " AND CAST(" + name + " AS text) IS NULL";
  return probed.nullable && has_row_where(table, {table.name, column, Probes::Kind::Nulls}, test);
}

bool CachedSource::holds_irregular_text(const Table& table, size_t column) {
  const std::string test = irregular_text_test(table.columns.at(column));
  return !test.empty() && has_row_where(table, {table.name, column, Probes::Kind::IrregularText}, test);
}

bool CachedSource::has_row_where(const Table& table, const Probes::Key& key, const std::string& test) {
  const std::string query = "SELECT 1 FROM " + qualified_name(table) + " WHERE " + test + " LIMIT 1";
  if (!table.is_view && !table.is_volatile) {
    if (const auto known = probes_.find(key)) return *known;
    const bool found = finds_row(query);
    probes_.keep(key, found);
    return found;
  }
  auto& probes = table.is_volatile ? volatile_probes_ : view_probes_;
  if (const auto known = probes.find(key); known != probes.end()) return known->second;
  const bool found = finds_row(query);
  return probes[key] = found;
}

void CachedSource::note_written(const std::string& table) {
  written_.insert(table);
  sizes_.erase(table);
  view_probes_.clear();
  volatile_probes_.clear();
}

void CachedSource::note_own_definitions() {
  has_own_definitions_ = true;
  if (!refresh_definitions()) return;
  note(Change::Definitions);
  sizes_.clear();
  probes_.clear();
  view_probes_.clear();
}

void CachedSource::forget_written() {
  for (const std::string& table : written_) note_written(table);
}

bool CachedSource::roll_back_to_mark() {
  probes_.roll_back_to_mark();
  forget_written();
  if (has_own_definitions_) note_own_definitions();
  return has_own_definitions_;
}

void CachedSource::end_write(bool is_committed) {
  probes_.end_transaction(is_committed);
  if (!is_committed) forget_written();
  if (!is_committed && has_own_definitions_) note(Change::PerhapsDefinitions);
  written_.clear();
  has_own_definitions_ = false;
}

Source::Version CachedSource::catch_up() {
  volatile_probes_.clear();
  if (change_ == Change::None) return version_;
  ++version_.data;
  sizes_.clear();
  probes_.clear();
  view_probes_.clear();
  if (change_ >= Change::PerhapsDefinitions && (refresh_definitions() || change_ == Change::Definitions)) {
    ++version_.schema;
  }
  change_ = Change::None;
  return version_;
}

// Whether anything that has been handed out is no longer true.
bool CachedSource::refresh_definitions() {
  std::vector<std::string> described;
  described.reserve(tables_.size());
  for (const auto& entry : tables_) described.push_back(entry.first);
  std::optional<std::vector<std::string>> names;
  if (names_) names = read_visible_names();

  std::vector<Table> current;
  try {
    if (!described.empty()) current = read_tables(described);
  } catch (const Stopped&) {
    throw;
  } catch (const Failure&) {
    current.clear();  // A view has broken. That is an error only for the goals that go on to use it.
  }
  std::map<std::string, TableRef> unchanged;
  for (const Table& table : current) {
    if (same_definition(table, *tables_.at(table.name))) unchanged.insert(tables_.extract(table.name));
  }
  const bool changed = !tables_.empty() || names != names_;
  tables_ = std::move(unchanged);
  if (names != names_) names_ = std::move(names);
  return changed;
}

}  // namespace dbcall
