#include "backends/sqlite/writing/layouts.hpp"

#include <fmt/core.h>

#include "backends/sqlite/catalog.hpp"
#include "backends/sqlite/sql_text.hpp"
#include "backends/sqlite/writing/stored_values.hpp"
#include "backends/writing/sql_writer.hpp"

namespace dbcall::sqlite {
namespace {

writing::Action action_named(const std::string& name) {
  if (name == "CASCADE") return writing::Action::Cascade;
  if (name == "RESTRICT") return writing::Action::Restrict;
  return name.starts_with("SET") ? writing::Action::Set : writing::Action::None;
}

// The words of a definition that are not in quotes, with a space before and after each.
std::string bare_words(const std::string& sql) {
  std::string words = " ";
  for (const Token& token : tokenize(sql)) {
    const bool is_quoted = std::string_view("'\"`[").find(sql[token.offset]) != std::string_view::npos;
    words += is_quoted ? "? " : token.text + ' ';
  }
  return words;
}

// Of each foreign key, as SQLite numbers them: from the last declared.
std::vector<bool> deferrals(std::string words) {
  std::vector<bool> deferred;
  for (size_t at = words.rfind(" references "); at != std::string::npos; at = words.rfind(" references ")) {
    deferred.push_back(words.find(" deferrable initially deferred ", at) != std::string::npos &&
                       words.find(" not deferrable initially deferred ", at) == std::string::npos);
    words.resize(at + 1);
  }
  return deferred;
}

std::string rowid_name(const Table& table) {
  if (!table.row_id.empty()) return table.row_id;
  throw Failure(fmt::format("{}: cannot write to {}, whose columns hide its rowid under all its names",
                            source_subject(table.catalog->name()), table.name));
}

// In a default, SQLite takes a lone name for text.
std::string default_expression(const std::string& sql) {
  const std::vector<Token> tokens = tokenize(sql);
  if (tokens.size() != 1 || tokens[0].kind != Token::Kind::Name) return "(" + sql + ")";
  const std::string& word = tokens[0].text;
  const bool is_quoted = word.size() != sql.size();
  const bool is_value = word == "null" || word == "true" || word == "false" || uses_clock_or_chance(tokens) ||
                        (!word.empty() && word[0] >= '0' && word[0] <= '9');
  if (is_value && !is_quoted) return sql;
  std::string text = "'";
  for (const char c : is_quoted ? sql.substr(1, sql.size() - 2) : sql) text.append(c == '\'' ? 2 : 1, c);
  return text + '\'';
}

bool is_literal(const std::string& expression) {
  const std::vector<Token> tokens = tokenize(expression);
  for (size_t at = 0; at + 1 < tokens.size(); ++at) {
    if (tokens[at].kind == Token::Kind::Name && tokens[at + 1].text == "(") return false;
  }
  return bare_words(expression).find(" current_") == std::string::npos;
}

}  // namespace

std::string TableLayout::identity_test() const {
  const char* test = has_rowid ? " = ?" : is_stored ? " IS ?" : " IS ? COLLATE BINARY";
  return listed(
      identity, [&](const std::string& part) { return part + test; }, " AND ");
}

Layouts::Layouts(Connection& connection, Catalog& catalog) : connection_(connection), catalog_(catalog) {
  for (Query row(connection, "SELECT tbl_name FROM sqlite_master WHERE type = 'trigger'"); row.step();) {
    triggered_.insert(fold_case(row.text(0)));
  }
  for (Query row(connection, R"(SELECT m.name, k."table", k.on_delete, k.on_update
                                FROM sqlite_master m CROSS JOIN pragma_foreign_key_list(m.name, 'main') k
                                WHERE m.type = 'table' AND m.rootpage > 0 AND m.sql LIKE '%references%')");
       row.step();) {
    children_[fold_case(row.text(1))].insert(row.text(0));
    has_actions_ |= changes_rows(action_named(row.text(2))) || changes_rows(action_named(row.text(3)));
  }
}

std::string Layouts::definition_of(const std::string& name) {
  Query query(connection_, "SELECT sql FROM sqlite_master WHERE name = ?1 AND type <> 'trigger'");
  query.bind(1, name);
  return query.step() ? query.text(0) : "";
}

const TableLayout& Layouts::of(const TableRef& table) {
  if (const auto known = layouts_.find(table->name); known != layouts_.end()) return known->second;
  const std::string sql = definition_of(table->name);
  const std::string words = bare_words(sql);
  TableLayout layout;
  layout.table = table;
  layout.is_stored = !table->is_view && !words.starts_with(" create virtual ");
  layout.has_triggers = triggered_.contains(fold_case(table->name));
  layout.has_rowid = has_rowid(connection_, table->name);
  layout.resolves_conflicts = layout.is_stored && words.find(" on conflict ") != std::string::npos;
  layout.eager_keys = table->keys;
  if (layout.has_rowid) {
    layout.identity = {rowid_name(*table)};
  } else {
    for (const size_t column : layout.is_stored ? table->primary_key : first_columns(table->columns.size())) {
      layout.identity.push_back(quote_name(table->columns[column].name));
    }
  }
  read_columns(layout);
  if (layout.is_stored) {
    read_indexes(layout);
    read_links(layout);
  } else if (table->is_view) {
    const std::set<std::string> used = names_used_by(connection_, table->name);
    std::vector<std::string>& reads = layout.reads.emplace(catalog_.table_names());
    std::erase_if(reads, [&](const std::string& name) { return !used.contains(fold_case(name)); });
  }
  return layouts_.emplace(table->name, std::move(layout)).first->second;
}

void Layouts::read_columns(TableLayout& layout) {
  enum Field : uint8_t { Type = 2, Default = 4, Hidden = 6 };
  for (Query row(connection_, "PRAGMA main.table_xinfo(" + quote_name(layout.table->name) + ")"); row.step();) {
    if (row.integer(Hidden) == 1) continue;
    if (row.integer(Hidden) > 1) layout.generated.push_back(layout.types.size());
    if (row.integer(Hidden) == 2) layout.unstored.push_back(layout.types.size());
    layout.types.push_back(row.text(Type));
    layout.defaults.push_back(row.is_null(Default) ? "NULL" : default_expression(row.text(Default)));
  }
}

void Layouts::read_indexes(TableLayout& layout) {
  enum IndexField : uint8_t { Name = 1, Unique = 2, Origin = 3, Partial = 4 };
  enum PartField : uint8_t { Place = 1, Collation = 4, IsKey = 5 };
  const Table& table = *layout.table;
  bool key_is_rowid = table.primary_key.size() == 1;
  for (Query row(connection_, "PRAGMA main.index_list(" + quote_name(table.name) + ")"); row.step();) {
    if (row.text(Origin) == "pk") key_is_rowid = false;
    if (row.integer(Partial) != 0) {
      if (row.integer(Unique) != 0) read_opaque_key(layout, row.text(Name));
      continue;
    }
    IndexLayout& index = layout.indexes.emplace_back(IndexLayout{.is_unique = row.integer(Unique) != 0});
    Query part(connection_, "PRAGMA main.index_xinfo(" + quote_name(row.text(Name)) + ")");
    while (part.step() && part.integer(IsKey) != 0) {
      index.is_unique &= part.integer(Place) >= 0;
      if (part.integer(Place) < 0) break;
      index.columns.push_back(static_cast<size_t>(part.integer(Place)));
      index.collations.push_back(" COLLATE " + quote_name(part.text(Collation)));
      if (index.is_unique && fold_case(part.text(Collation)) != "binary")
        layout.in_opaque_keys.push_back(index.columns.back());
    }
    if (row.integer(Unique) != 0 && !index.is_unique) read_opaque_key(layout, row.text(Name));
  }
  if (key_is_rowid) layout.indexes.insert(layout.indexes.begin(), {table.primary_key, {""}, true});
}

// Any name in its definition is taken for a column that it depends on.
void Layouts::read_opaque_key(TableLayout& layout, const std::string& index) {
  const std::vector<Token> tokens = tokenize(definition_of(index));
  for (size_t column = 0; column < layout.types.size(); ++column) {
    const std::string name = fold_case(layout.table->columns[column].name);
    if (std::ranges::find(tokens, name, &Token::text) != tokens.end()) layout.in_opaque_keys.push_back(column);
  }
}

// The catalog has found their targets, and left out those that have none.
std::vector<Link> Layouts::links_from(const TableRef& child) {
  enum Field : uint8_t { Id = 0, Target = 2, From = 3, OnUpdate = 5, OnDelete = 6 };
  if (child->foreign_keys.empty()) return {};
  const std::vector<bool> deferred = deferrals(bare_words(definition_of(child->name)));
  std::map<size_t, std::pair<std::string, Link>> declared;
  for (Query row(connection_, "PRAGMA main.foreign_key_list(" + quote_name(child->name) + ")"); row.step();) {
    const auto id = static_cast<size_t>(row.integer(Id));
    auto& [target, link] = declared[id];
    target = fold_case(row.text(Target));
    for (size_t column = 0; column < child->columns.size(); ++column) {
      if (fold_case(child->columns[column].name) == fold_case(row.text(From))) link.columns.push_back(column);
    }
    link.on_delete = action_named(row.text(OnDelete));
    link.on_update = action_named(row.text(OnUpdate));
    link.is_deferred = id < deferred.size() && deferred[id];
  }
  std::vector<Link> links;
  auto next = declared.rbegin();
  for (const ForeignKey& key : child->foreign_keys) {
    next = std::find_if(next, declared.rend(), [&](const auto& entry) {
      return entry.second.first == fold_case(key.target) && entry.second.second.columns == key.columns;
    });
    if (next == declared.rend()) break;
    Link& link = links.emplace_back(next++->second.second);
    link.child = child;
    link.parent = catalog_.describe(key.target);
    link.key = writing::columns_named(*link.parent, key.target_columns);
  }
  return links;
}

void Layouts::read_links(TableLayout& layout) {
  layout.to_parents = links_from(layout.table);
  for (const std::string& child : children_[fold_case(layout.table->name)]) {
    for (const Link& link : links_from(catalog_.describe(child))) {
      if (link.parent->name != layout.table->name) continue;
      layout.from_children.push_back(link);
      writing::Referrer& referrer = layout.referrers.emplace_back();
      referrer = {child, {}, link.key, link.on_delete, link.on_update};
      for (const size_t column : link.columns) referrer.columns.push_back(link.child->columns[column].name);
    }
  }
}

std::vector<std::optional<Value>> constant_defaults(Connection& connection, const TableLayout& layout,
                                                    Symbols& symbols) {
  const Table& table = *layout.table;
  std::vector<std::optional<Value>> values(table.columns.size());
  for (size_t column = 0; column < values.size() && layout.is_stored; ++column) {
    const bool is_rowid = !layout.indexes.empty() && layout.indexes[0].columns == writing::Columns{column} &&
                          layout.indexes[0].collations[0].empty();
    if (is_rowid || writing::contains(layout.generated, column) || !is_literal(layout.defaults[column])) continue;
    // As the column's affinity would convert it.
    const Affinity affinity = table.columns[column].affinity;
    const char* type = affinity == Affinity::Text ? "TEXT" : "NUMERIC";
    const std::string& given = layout.defaults[column];
    Query query(connection,
                affinity == Affinity::None
                    ? "SELECT " + given
                    : fmt::format("SELECT iif(CAST({0} AS {1}) = {0}, CAST({0} AS {1}), {0})", given, type));
    query.step();
    const Value stored = stored_value(sqlite3_column_value(query.handle(), 0), symbols);
    values[column] = as_read(table.columns[column].type, stored, symbols);
  }
  return values;
}

}  // namespace dbcall::sqlite
