#include "backends/sqlite/writing/step_runner.hpp"

#include <fmt/core.h>

#include "backends/sqlite/writing/stored_values.hpp"
#include "backends/writing/sql_writer.hpp"

namespace dbcall::sqlite {
namespace {

using writing::Step;

constexpr size_t kRowsInsertedTogether = 128;
constexpr size_t kStepParameters = 30'000;

std::string tuples(size_t width, size_t count) {
  const std::string tuple = '(' + listed(first_columns(width), [](size_t /*column*/) { return "?"; }) + ')';
  return listed(first_columns(count), [&](size_t /*row*/) { return tuple; });
}

// The table's own IGNORE or REPLACE would lose rows. This overrides those in its triggers too, so only then is it said.
const char* on_conflict(const TableLayout& layout) { return layout.resolves_conflicts ? " OR ABORT" : ""; }

std::string insert_sql(const TableLayout& layout, const writing::Columns& columns, size_t count) {
  const std::string start = fmt::format("INSERT{} INTO {} ", on_conflict(layout), qualified_name(*layout.table));
  if (columns.empty()) return start + "DEFAULT VALUES";
  return start +
         fmt::format("({}) VALUES {}", writing::column_list(*layout.table, columns), tuples(columns.size(), count));
}

std::string change_sql(const Step& step, const TableLayout& layout) {
  const Table& table = *step.table;
  const std::string where = " WHERE " + layout.identity_test();
  if (step.kind == Step::Kind::Delete || step.kind == Step::Kind::Lift)
    return "DELETE FROM " + qualified_name(table) + where;
  std::vector<std::string> settings;
  for (const size_t column : step.columns) settings.push_back(quote_name(table.columns[column].name) + " = ?");
  for (const size_t column : step.defaulted) {
    settings.push_back(quote_name(table.columns[column].name) + " = " + layout.defaults[column]);
  }
  return fmt::format("UPDATE{} {} SET {}{}", on_conflict(layout), qualified_name(table),
                     listed(settings, std::identity()), where);
}

std::string without_subject(const Connection& connection, std::string_view message) {
  const std::string subject = connection.names().subject + ": ";
  return std::string(message.substr(message.starts_with(subject) ? subject.size() : 0));
}

}  // namespace

void fail_write(const Connection& connection, const Error& error, const std::string& start, Position position) {
  const std::string message = start + ": " + without_subject(connection, error.what());
  if (error.code() == SQLITE_CONSTRAINT_UNIQUE || error.code() == SQLITE_CONSTRAINT_PRIMARYKEY) {
    throw writing::KeyTaken(message, position);
  }
  switch (error.primary_code()) {
    case SQLITE_CONSTRAINT:
    case SQLITE_MISMATCH: throw Refusal(message, position);
    case SQLITE_BUSY:
    case SQLITE_PROTOCOL: throw WriteConflict(message, position);
    case SQLITE_READONLY:
      if (error.code() == SQLITE_READONLY_DBMOVED) throw Failure(message, position);
      throw Failure(message, position, "Writing needs the right to write to the file and its folder.");
    default: throw Failure(message, position, error.problem().hint);
  }
}

void StepRunner::run(const Step& step, const TableLayout& layout, const Tracker& tracker) {
  row_.reset();
  try {
    if (step.kind == Step::Kind::Insert) return insert(step, layout);
    if (step.kind == Step::Kind::Return) return put_back(step, layout);
    if (step.kind == Step::Kind::Modify && step.table->is_view) return modify_view(step, layout);
    change(step, layout, tracker);
  } catch (const Error& error) {
    fail_write(connection_, error, cannot_write(step, row_, symbols_), step.position);
  } catch (const StatementRefused& refused) {
    throw Refusal(cannot_write(step, row_, symbols_) + ": " + without_subject(connection_, refused.what()),
                  step.position);
  }
}

int StepRunner::bind_values(const Query& query, int parameter, const Step& step, size_t row) {
  for (size_t i = 0; i < step.columns.size(); ++i) {
    const ColumnType type = step.table->columns[step.columns[i]].type;
    connection_.check(bind_value(query.handle(), parameter++, step.values[row][i], type, symbols_));
  }
  return parameter;
}

void StepRunner::insert(const Step& step, const TableLayout& layout) {
  row_ = 0;
  if (layout.is_stored && !layout.has_triggers && !step.columns.empty()) {
    const size_t together = std::clamp<size_t>(kStepParameters / step.columns.size(), 1, kRowsInsertedTogether);
    try {
      insert_rows(step, layout, step.size() - step.size() % together, together);
    } catch (const Error& error) {
      // The statement has been undone. One row at a time shows which is to blame.
      if (error.primary_code() != SQLITE_CONSTRAINT || !connection_.is_in_transaction()) throw;
    }
  }
  insert_rows(step, layout, step.size(), 1);
}

void StepRunner::insert_rows(const Step& step, const TableLayout& layout, size_t end, size_t together) {
  size_t first = row_.value_or(0);
  if (first == end) return;
  Query query(connection_, insert_sql(layout, step.columns, together));
  for (; first < end; row_ = first += together) {
    int parameter = 1;
    for (size_t row = first; row < first + together; ++row) parameter = bind_values(query, parameter, step, row);
    query.step();
    sqlite3_reset(query.handle());
  }
}

void StepRunner::change(const Step& step, const TableLayout& layout, const Tracker& tracker) {
  const bool deletes = step.kind == Step::Kind::Delete || step.kind == Step::Kind::Lift;
  const bool escapes_cascade = std::ranges::any_of(layout.to_parents, [&](const Link& link) {
    return link.on_delete == writing::Action::Cascade && step.changes(link.columns);
  });
  Query query(connection_, change_sql(step, layout));
  for (size_t row = 0; row < step.size(); ++row) {
    row_ = row;
    const TrackedTable* tracked = tracker();
    const std::optional<Row> id = tracked != nullptr ? tracked->id_now(step.ids[row]) : step.ids[row];
    if (!id && escapes_cascade) {
      throw Refusal(cannot_write(step, row, symbols_) + ": a cascade would delete it first", step.position,
                    "Move it in an earlier step of transaction/1.");
    }
    if (step.kind == Step::Kind::Lift) lift(layout, id);
    if (!id) continue;
    bind_row(connection_, query, deletes ? 1 : bind_values(query, 1, step, row), *id, symbols_);
    query.step();
    sqlite3_reset(query.handle());
  }
}

// A row of a view is known only by its values, which an earlier row may have been given. So they go together.
void StepRunner::modify_view(const Step& step, const TableLayout& layout) {
  const Table& view = *step.table;
  const size_t width = step.columns.size() + layout.identity.size();
  size_t place = 0;
  const std::string settings = listed(step.columns, [&](size_t column) {
    return fmt::format("{} = dbcall_new.column{}", quote_name(view.columns[column].name), ++place);
  });
  const auto is_same = [&](const std::string& column) {
    return fmt::format("{}.{} IS dbcall_new.column{} COLLATE BINARY", qualified_name(view), column, ++place);
  };
  const std::string test = listed(layout.identity, is_same, " AND ");
  if (step.size() * width >
      static_cast<size_t>(sqlite3_limit(connection_.handle(), SQLITE_LIMIT_VARIABLE_NUMBER, -1))) {
    throw Failure(cannot_write(step, std::nullopt, symbols_) + ": these are too many rows of a view at once",
                  step.position, "Update its tables instead.");
  }
  Query query(connection_, fmt::format("UPDATE {} SET {} FROM (VALUES {}) AS dbcall_new WHERE {}", qualified_name(view),
                                       settings, tuples(width, step.size()), test));
  for (size_t row = 0; row < step.size(); ++row) {
    bind_row(connection_, query, bind_values(query, static_cast<int>(row * width) + 1, step, row), step.ids[row],
             symbols_);
  }
  query.step();
}

void StepRunner::lift(const TableLayout& layout, std::optional<Row> id) {
  std::vector<Value>& cells = lifted_.emplace_back();
  if (!id) return;
  const Table& table = *layout.table;
  Query query(connection_, fmt::format("SELECT {} FROM {} WHERE {}",
                                       writing::column_list(table, first_columns(table.columns.size())),
                                       qualified_name(table), layout.identity_test()));
  bind_row(connection_, query, 1, *id, symbols_);
  if (!query.step()) return;
  for (size_t column = 0; column < table.columns.size(); ++column) {
    cells.push_back(stored_value(sqlite3_column_value(query.handle(), static_cast<int>(column)), symbols_));
  }
}

void StepRunner::put_back(const Step& step, const TableLayout& layout) {
  writing::Columns kept = writing::settable_columns(*step.table, layout);
  std::erase_if(kept, [&](size_t column) { return step.changes({&column, 1}); });
  writing::Columns columns = step.columns;
  columns.insert(columns.end(), kept.begin(), kept.end());
  Query query(connection_, insert_sql(layout, columns, 1));
  std::vector<Value> picked;
  for (size_t row = 0; row < step.size(); ++row, lifted_.pop_front()) {
    row_ = row;
    if (lifted_.front().empty()) continue;
    bind_row(connection_, query, bind_values(query, 1, step, row), pick(lifted_.front(), kept, picked), symbols_);
    query.step();
    sqlite3_reset(query.handle());
  }
}

}  // namespace dbcall::sqlite
