#include "writing.hpp"

#include <algorithm>
#include <sstream>

#include "backends/cached_source.hpp"
#include "backends/capture/whole_rows.hpp"
#include "backends/writing/step.hpp"

namespace dbcall::test {

Writing::Writing(const std::string& address, double seconds, const std::string& schema)
    : Reader(SourceAddress{.name = "db", .address = address, .schema = schema, .may_write = true}, seconds) {
  version = writer().begin_write();
}

Writing::Writing(std::unique_ptr<Database> owned) : Writing(owned->address()) { database = std::move(owned); }

Writing::Writing(DatabaseKind kind, const std::string& sql) : Writing(make_database(kind, sql)) {}

Value Writing::value_of(std::string text) {
  if (text == "null") return Value::null();
  if (text == "[]") return Value::empty_list();
  std::ranges::replace(text, '~', ' ');
  std::ranges::replace(text, '^', '\0');
  if (text.starts_with('\'')) return symbols.atom(text.substr(1, text.size() - 2));
  const auto parsed = parse_number(text, symbols);
  return parsed ? *parsed : symbols.atom(text);
}

Updates Writing::parse(const std::string& text) {
  Updates updates;
  std::istringstream all(text);
  Position position = 0;
  for (std::string one; std::getline(all, one, ';');) {
    std::istringstream words(one);
    std::string word;
    if (!(words >> word)) continue;
    UpdateBatch batch{.position = ++position};
    batch.kind = word[0] == '+'   ? UpdateBatch::Kind::Insert
                 : word[0] == '-' ? UpdateBatch::Kind::Delete
                                  : UpdateBatch::Kind::Modify;
    batch.base.table = source->describe(word.substr(1));
    std::vector<Value> row;
    for (auto* columns = &batch.columns; words >> word;) {
      if (word == ">") {
        columns = &batch.new_columns;
        continue;
      }
      columns->push_back(writing::columns_named(*batch.base.table, std::array{word.substr(0, word.find('='))}).at(0));
      row.push_back(value_of(word.substr(word.find('=') + 1)));
    }
    batch.rows = Relation(row.size());
    const auto alike = std::ranges::find_if(updates, [&](const UpdateBatch& other) {
      return other.kind == batch.kind && other.base == batch.base && other.columns == batch.columns &&
             other.new_columns == batch.new_columns;
    });
    (alike != updates.end() ? *alike : updates.emplace_back(std::move(batch))).rows.add(row);
  }
  return updates;
}

ChangeSet Writing::apply(const std::string& text) {
  const Updates updates = parse(text);
  std::vector<const UpdateBatch*> batches;
  for (const UpdateBatch& batch : updates) batches.push_back(&batch);
  return writer().apply(batches);
}

std::string Writing::text_of(Row row) {
  std::string text;
  for (const Value value : row) text += (text.empty() ? "" : " ") + writing::value_text(value, symbols);
  return text;
}

Relation Writing::read_all(const Table& table) {
  std::string list;
  for (const Column& column : table.columns) {
    list += (list.empty() ? "" : ", ") + capture::value_as_read(source->dialect(), column, quote_name(column.name));
  }
  Relation all(table.columns.size());
  source->open({"SELECT " + list + " FROM " + qualified_name(table), {}, all.width(), true})->fetch(all, SIZE_MAX);
  return all;
}

std::multiset<std::string> Writing::rows_of(const std::string& name) {
  const Relation all = read_all(*source->describe(name));
  std::multiset<std::string> texts;
  for (size_t row = 0; row < all.size(); ++row) texts.insert(text_of(all[row]));
  return texts;
}

std::string Writing::table(const std::string& name) {
  std::string text;
  for (const std::string& row : rows_of(name)) text += (text.empty() ? "" : "; ") + row;
  return text;
}

void Writing::check_probes() {
  for (const std::string& name : source->table_names()) {
    const TableRef described = source->describe(name);
    const Relation all = read_all(*described);
    for (size_t column = 0; column < all.width(); ++column) {
      bool has_null = false;
      for (size_t row = 0; row < all.size(); ++row) has_null |= all[row][column].is_null();
      CHECK_MESSAGE(source->holds_nulls(*described, column) == has_null, name, " ", column);
    }
  }
}

void Writing::apply_observed(const std::string& text) {
  std::map<std::string, std::multiset<std::string>> states;
  for (const std::string& name : source->table_names()) {
    states[name] = rows_of(name);
    writer().observe(std::array{source->describe(name)});
  }
  check_probes();
  for (const RowChanges& changes : apply(text)) {
    std::multiset<std::string>& state = states[changes.base.table->name];
    for (size_t row = 0; row < changes.deleted->size(); ++row) {
      CHECK_MESSAGE(!state.extract(text_of((*changes.deleted)[row])).empty(), text_of((*changes.deleted)[row]));
    }
    for (size_t row = 0; row < changes.inserted->size(); ++row) state.insert(text_of((*changes.inserted)[row]));
  }
  for (const auto& state : states) CHECK_MESSAGE((state.second == rows_of(state.first)), state.first);
  check_probes();
}

std::string Writing::outcome(const std::string& text) {
  return outcome_of([&] {
    apply(text);
    writer().prepare();
  });
}

Source::Version Writing::commit() {
  writer().commit();
  return writer().begin_write();
}

std::string outcome_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const WriteConflict& conflict) {
    return std::string("conflict: ") + conflict.what();
  } catch (const Refusal& refusal) {
    return std::string("refused: ") + refusal.what();
  } catch (const Failure& failure) {
    return std::string("failed: ") + failure.what();
  }
  return "";
}

}  // namespace dbcall::test
