#include "backends/sqlite/aggregates.hpp"

#include "backends/sqlite/connection.hpp"
#include "backends/sqlite/functions.hpp"
#include "backends/sqlite/values.hpp"
#include "core/aggregation.hpp"

namespace dbcall::sqlite {
namespace {

struct General {
  Accumulator accumulator;
  std::shared_ptr<Symbols> symbols;
};

// One group's state, in zeroed memory that SQLite owns. A sum of integers never needs the general part.
struct Group {
  int64_t integer_sum;
  General* general;
};

General& general_part(sqlite3_context* context, Group& group, Aggregation aggregation) {
  if (group.general == nullptr) {
    auto& scratch = *static_cast<Scratch*>(sqlite3_user_data(context));
    group.general = new General{Accumulator(aggregation), scratch.symbols()};
  }
  return *group.general;
}

template <Aggregation Kind>
void step(sqlite3_context* context, int /*count*/, sqlite3_value** cells) {
  auto* group = static_cast<Group*>(sqlite3_aggregate_context(context, sizeof(Group)));
  if (group == nullptr) return sqlite3_result_error_nomem(context);
  int64_t sum = 0;
  if (Kind == Aggregation::Sum && sqlite3_value_type(cells[0]) == SQLITE_INTEGER &&
      !__builtin_add_overflow(group->integer_sum, sqlite3_value_int64(cells[0]), &sum)) {
    group->integer_sum = sum;
    return;
  }
  guarded(context, [&] {
    General& general = general_part(context, *group, Kind);
    general.accumulator.add(read_value(cells[0], *general.symbols), *general.symbols);
  });
}

// SQLite also calls this for a group that it abandons.
template <Aggregation Kind>
void finish(sqlite3_context* context) {
  const auto* group = static_cast<Group*>(sqlite3_aggregate_context(context, 0));
  const int64_t integer_sum = group == nullptr ? 0 : group->integer_sum;
  const std::unique_ptr<General> general(group == nullptr ? nullptr : group->general);
  if (!general) {
    if (Kind == Aggregation::Sum) sqlite3_result_int64(context, integer_sum);
    return;
  }
  guarded(context, [&] {
    Symbols& symbols = *general->symbols;
    if (integer_sum != 0) general->accumulator.add(integer_value(integer_sum, symbols), symbols);
    const Value result = general->accumulator.result(symbols).value_or(Value::null());
    return_cell(context, to_cell(result, symbols), SQLITE_TRANSIENT);
  });
}

// Numbers come before text, and a blob stands among the texts as it reads.
bool precedes(sqlite3_value* left, sqlite3_value* right) {
  const int left_type = sqlite3_value_type(left);
  const int right_type = sqlite3_value_type(right);
  if (left_type == SQLITE_INTEGER && right_type == SQLITE_INTEGER) {
    return sqlite3_value_int64(left) < sqlite3_value_int64(right);
  }
  const bool left_is_number = left_type == SQLITE_INTEGER || left_type == SQLITE_FLOAT;
  const bool right_is_number = right_type == SQLITE_INTEGER || right_type == SQLITE_FLOAT;
  if (left_is_number != right_is_number) return left_is_number;
  if (left_is_number) {
    const double left_real = sqlite3_value_double(left);
    const double right_real = sqlite3_value_double(right);
    // An integer may round to the real beside it, which is then whole.
    if (left_real != right_real || left_type == right_type) return left_real < right_real;
    return left_real >= 0x1p63 ? left_type == SQLITE_INTEGER : sqlite3_value_int64(left) < sqlite3_value_int64(right);
  }
  if (left_type == SQLITE_TEXT && right_type == SQLITE_TEXT) return text_of(left) < text_of(right);
  const auto read = [](sqlite3_value* cell) {
    return sqlite3_value_type(cell) == SQLITE_BLOB ? blob_text(bytes_of(cell)) : std::string(text_of(cell));
  };
  return read(left) < read(right);
}

// The least or greatest cell so far. It stays as it is stored, so that a blob still joins with its own row.
struct Extreme {
  sqlite3_value* cell;
};

template <Aggregation Kind>
void step_extreme(sqlite3_context* context, int /*count*/, sqlite3_value** cells) {
  if (sqlite3_value_type(cells[0]) == SQLITE_NULL) return;
  auto* best = static_cast<Extreme*>(sqlite3_aggregate_context(context, sizeof(Extreme)));
  if (best == nullptr) return sqlite3_result_error_nomem(context);
  guarded(context, [&] {
    if (best->cell != nullptr &&
        !(Kind == Aggregation::Min ? precedes(cells[0], best->cell) : precedes(best->cell, cells[0])))
      return;
    sqlite3_value_free(best->cell);
    best->cell = sqlite3_value_dup(cells[0]);
    if (best->cell == nullptr) sqlite3_result_error_nomem(context);
  });
}

void finish_extreme(sqlite3_context* context) {
  const auto* best = static_cast<Extreme*>(sqlite3_aggregate_context(context, 0));
  if (best == nullptr || best->cell == nullptr) return;
  sqlite3_result_value(context, best->cell);
  sqlite3_value_free(best->cell);
}

template <Aggregation Kind>
void add_extreme(Connection& connection, const char* name) {
  connection.check(sqlite3_create_function_v2(connection.handle(), name, 1, kPureFunction, nullptr, nullptr,
                                              step_extreme<Kind>, finish_extreme, nullptr));
}

template <Aggregation Kind>
void add_aggregate(Connection& connection, const char* name) {
  const auto destroy = [](void* data) { delete static_cast<Scratch*>(data); };
  connection.check(sqlite3_create_function_v2(connection.handle(), name, 1, kPureFunction, new Scratch, nullptr,
                                              step<Kind>, finish<Kind>, destroy));
}

}  // namespace

void add_aggregates(Connection& connection) {
  add_aggregate<Aggregation::Sum>(connection, "dbcall_sum");
  add_aggregate<Aggregation::Average>(connection, "dbcall_avg");
  add_aggregate<Aggregation::Min>(connection, "dbcall_min");
  add_aggregate<Aggregation::Max>(connection, "dbcall_max");
  add_extreme<Aggregation::Min>(connection, "dbcall_stored_min");
  add_extreme<Aggregation::Max>(connection, "dbcall_stored_max");
}

}  // namespace dbcall::sqlite
