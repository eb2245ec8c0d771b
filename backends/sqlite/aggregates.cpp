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
}

}  // namespace dbcall::sqlite
