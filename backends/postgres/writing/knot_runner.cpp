#include "backends/postgres/writing/knot_runner.hpp"

#include <fmt/core.h>

#include <charconv>
#include <deque>

#include "backends/postgres/cursor.hpp"

namespace dbcall::postgres {
namespace {

using writing::Step;

bool removes_rows(const Step& step) { return step.kind == Step::Kind::Delete || step.kind == Step::Kind::Lift; }
bool adds_rows(const Step& step) { return step.kind == Step::Kind::Insert || step.kind == Step::Kind::Return; }

std::string given_value(const TableLayout& layout, const Step& step, size_t place) {
  return fmt::format("r.v{}::{}", place, layout.types[step.columns[place]]);
}

// Those that a Return takes from its Lift.
writing::Columns kept_columns(const TableLayout& layout, const Step& step) {
  writing::Columns kept = writing::settable_columns(*step.table, layout);
  std::erase_if(kept, [&](size_t column) { return step.changes({&column, 1}); });
  return kept;
}

}  // namespace

void fail_write(const ClientError& error, const std::string& start, Position position) {
  const std::string message = start + ": " + error.what();
  if (error.is_conflict()) throw WriteConflict(message, position);
  if (!error.refuses_row()) throw Failure(message, position, error.hint());
  const std::string detailed = error.detail().empty() ? message : message + ": " + error.detail();
  if (error.is_taken_key()) throw writing::KeyTaken(detailed, position);
  throw Refusal(detailed, position, error.hint());
}

void KnotRunner::run(const writing::Knot& knot) {
  // A table with rules cannot be written in WITH.
  const bool has_rules = std::ranges::any_of(knot, [&](const Step& step) { return layouts_.of(step.table).has_rules; });
  if (!has_rules || std::ranges::find(knot, Step::Kind::Lift, &Step::kind) != knot.end()) return run_together(knot);
  for (const Step& step : knot) {
    if (!layouts_.of(step.table).has_rules) {
      run_together({&step, 1});
      continue;
    }
    Statement statement;
    statement.text = step_sql(statement, step, 0);
    send({&step, 1}, statement);
  }
}

bool KnotRunner::follows(const TableLayout& layout) const {
  return layout.may_follow && ((has_written_ && has_side_effects_) || parked_.contains(layout.table->name));
}

std::string KnotRunner::step_sql(Statement& statement, const Step& step, size_t lift) {
  const Table& table = *step.table;
  const TableLayout& layout = layouts_.of(step.table);
  const writing::Columns places = first_columns(step.columns.size());
  const auto value = [&](size_t place) { return given_value(layout, step, place); };
  const auto name = [&](size_t column) { return quote_name(table.columns[column].name); };
  if (step.kind == Step::Kind::Insert) {
    const std::string columns = step.columns.empty() ? "" : '(' + writing::column_list(table, step.columns) + ')';
    return fmt::format("INSERT INTO {} {} OVERRIDING SYSTEM VALUE SELECT {} FROM {}", from_table(table), columns,
                       listed(places, value), given_rows(statement, layout, nullptr, &step.values));
  }
  if (step.kind == Step::Kind::Return) {
    std::string columns = writing::column_list(table, step.columns);
    std::string values = listed(places, value);
    for (const size_t column : kept_columns(layout, step)) {
      columns += (columns.empty() ? "" : ", ") + name(column);
      values += fmt::format("{}r.c{}", values.empty() ? "" : ", ", column);
    }
    return fmt::format("INSERT INTO {} ({}) OVERRIDING SYSTEM VALUE SELECT {} FROM s{} AS r", from_table(table),
                       columns, values, lift);
  }
  const std::string rows = given_rows(statement, layout, &step.ids, &step.values, follows(layout));
  const std::string test = has_given_id(layout) + like_some_id(statement, layout, step.ids);
  if (removes_rows(step)) return fmt::format("DELETE FROM {} USING {} WHERE {}", from_table(table), rows, test);
  std::vector<std::string> settings;
  for (const size_t place : places) settings.push_back(name(step.columns[place]) + " = " + value(place));
  for (const size_t column : step.defaulted) settings.push_back(name(column) + " = DEFAULT");
  return fmt::format("UPDATE {} SET {} FROM {} WHERE {}", from_table(table), listed(settings, std::identity()), rows,
                     test);
}

// The row's number in the step, or zero, and then its id.
std::string KnotRunner::returning(const Step& step) {
  const TableLayout& layout = layouts_.of(step.table);
  std::string list = adds_rows(step) ? "0" : "r.n";
  list += watch_.watches(*step.table) ? ", " + id_list(layout) : ", 0, 0";
  if (step.kind != Step::Kind::Lift) return list;
  for (size_t place = 0; place < step.columns.size(); ++place) list += fmt::format(", r.v{}", place);
  for (const size_t column : kept_columns(layout, step)) {
    list += fmt::format(", t.{} AS c{}", quote_name(step.table->columns[column].name), column);
  }
  return list;
}

// The parts of a WITH run as they are read, so the union decides their order.
void KnotRunner::run_together(Steps steps) {
  Statement statement;
  std::vector<std::string> parts;
  std::vector<std::string> results;
  std::deque<size_t> lifts;
  for (size_t number = 0; number < steps.size(); ++number) {
    const Step& step = steps[number];
    if (step.kind == Step::Kind::Lift) lifts.push_back(number);
    const std::string sql = step_sql(statement, step, lifts.empty() ? 0 : lifts.front());
    if (step.kind == Step::Kind::Return) lifts.pop_front();
    parts.push_back(fmt::format("s{}(n, rel, id) AS ({} RETURNING {})", number, sql, returning(step)));
    results.push_back(fmt::format("SELECT {0}, {1} FROM s{0}", number,
                                  watch_.watches(*step.table) ? "n, rel, id" : "count(*), 0, 0"));
  }
  statement.text = "WITH " + listed(parts, std::identity()) + ' ' + listed(results, std::identity(), " UNION ALL ");
  take_result(steps, send(steps, statement));
}

void KnotRunner::take_result(Steps steps, const Result& result) {
  std::vector<size_t> counts(steps.size());
  std::array<Result::Cell, 2 + kIdWidth> cells;
  for (size_t row = 0; row < result.size(); ++row) {
    result.read(row, cells);
    const auto number = [&](size_t place) {
      const std::string_view text = cells.at(place).value_or("0");
      size_t value = 0;
      std::from_chars(text.data(), text.data() + text.size(), value);
      return value;
    };
    const Step& step = steps[number(0)];
    const bool is_watched = watch_.watches(*step.table);
    counts[number(0)] += is_watched ? 1 : number(1);
    if (!is_watched) continue;
    const std::array id{Value::small_integer(static_cast<int64_t>(number(2))),
                        Value::small_integer(static_cast<int64_t>(number(3)))};
    watch_.written(*step.table, adds_rows(step) ? std::nullopt : std::optional(step.ids[number(1) - 1]),
                   removes_rows(step) ? std::nullopt : std::optional<Row>(id));
  }
  for (size_t number = 0; number < steps.size(); ++number) {
    const Step& step = steps[number];
    const TableLayout& layout = layouts_.of(step.table);
    // A trigger may skip a row, and a cascade may have deleted it.
    const bool may_fall_short = !layout.is_stored || (has_side_effects_ && (layout.may_follow || adds_rows(step)) &&
                                                      (layout.has_triggers || !step.table->is_volatile));
    if (counts[number] >= step.size() || may_fall_short) continue;
    throw Failure(fmt::format("{}: the server wrote only {} of {} rows", cannot_write(step, std::nullopt, symbols_),
                              counts[number], step.size()),
                  step.position, "A row security policy may keep this user from changing the others.");
  }
}

Result KnotRunner::send(Steps steps, const Statement& statement) {
  // Without a scan, the only plan is to go through the given rows, in their order.
  const bool keeps_order = std::ranges::any_of(steps, &Step::keeps_order);
  try {
    if (keeps_order) connection_.write("SET LOCAL enable_seqscan = off");
    Result result = connection_.write(statement.text, parameters_of(statement, symbols_));
    if (keeps_order) connection_.write("SET LOCAL enable_seqscan TO DEFAULT");
    has_written_ = true;
    if (steps[0].kind == Step::Kind::Park) parked_.insert(steps[0].table->name);
    return result;
  } catch (const ClientError& error) {
    const std::string message = error.what();
    const auto named =
        std::ranges::min_element(steps, {}, [&](const Step& step) { return message.find('"' + step.table->name); });
    const bool is_one_row = steps.size() == 1 && named->size() == 1;
    fail_write(error, cannot_write(*named, is_one_row ? std::optional<size_t>(0) : std::nullopt, symbols_),
               named->position);
  }
}

}  // namespace dbcall::postgres
