#include "backends/postgres/writing/postgres_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "backends/capture/whole_rows.hpp"
#include "backends/postgres/cursor.hpp"
#include "backends/postgres/writing/knot_runner.hpp"
#include "backends/writing/column_fit.hpp"

namespace dbcall::postgres {
namespace {

constexpr const char* kReadSchemas = R"sql(
SELECT current_database(), has_function_privilege('pg_catalog.pg_control_system()', 'EXECUTE'), name
FROM (SELECT) AS one LEFT JOIN unnest(CASE WHEN $1::text = '' THEN current_schemas(false) ELSE ARRAY[$1::text::name] END)
     AS path(name) ON true
ORDER BY name COLLATE "C")sql";

constexpr const char* kReadOwnId = "SELECT txid_current_if_assigned() % 4294967296";
constexpr const char* kReadOwnIds =
    "SELECT transactionid FROM pg_locks WHERE pid = pg_backend_pid() AND locktype = 'transactionid' AND mode = "
    "'ExclusiveLock'";

// FNV-1a, which every release of dbcall must go on using.
int32_t lock_of(std::string_view schema) {
  uint32_t hash = 2166136261U;
  for (const char c : schema) hash = (hash ^ static_cast<unsigned char>(c)) * 16777619U;
  return static_cast<int32_t>(hash >> 1);
}

bool changes_only_rows(std::string_view sql) {
  sql.remove_prefix(std::min(sql.find_first_not_of(" \n"), sql.size()));
  return std::ranges::any_of(std::array{"INSERT", "UPDATE", "DELETE", "SELECT", "WITH", "SET"},
                             [&](const char* word) { return sql.starts_with(word); });
}

class PostgresWriter final : public writing::SqlWriter {
 public:
  PostgresWriter(WritableSource& source, Connection& connection, const std::string& schema, Symbols& symbols)
      : SqlWriter(source, symbols), source_(source), connection_(connection), layouts_(connection, schema) {
    const Result schemas = connection.run(kReadSchemas, {schema});
    const char* server = schemas.text(0, 1) == "t" ? "SELECT system_identifier FROM pg_control_system()"
                                                   : "SELECT current_setting('cluster_name')";
    identity_ = "postgres:" + connection.run(server).text(0, 0) + '/' + schemas.text(0, 0);
    // A lock for each schema, so that one session can write to two schemas of a database as two sources.
    for (size_t row = 0; row < schemas.size(); ++row) {
      identity_ += '/' + schemas.text(row, 2);
      locks_.push_back(lock_of(schemas.text(row, 2)));
    }
  }

  std::string identity() override { return identity_; }

  Source::Version begin_write() override {
    const Source::Version version = source_.begin_write(locks_);
    // A new trigger does not move the version of the definitions.
    if (std::exchange(data_version_, version.data) != version.data) layouts_.clear();
    observe_nothing();
    knows_own_ids_ = false;
    positions_.clear();
    return version;
  }

  std::vector<std::optional<Value>> defaults(const Table& table) override {
    const TableLayout& layout = layouts_.of(source_.describe(table.name));
    std::vector<std::optional<Value>> values(table.columns.size());
    const std::string list = listed(first_columns(values.size()), [&](size_t column) {
      const std::string value =
          fmt::format("(({})::{})", layout.defaults[column].value_or("NULL"), layout.types[column]);
      return capture::value_as_read(DialectKind::Postgres, table.columns[column], value);
    });
    const Relation row = fetch_all(connection_, {"SELECT " + list, {}, values.size()}, symbols());
    for (size_t column = 0; column < values.size(); ++column) {
      if (layout.defaults[column]) values[column] = row[0][column];
    }
    return values;
  }

  void mark() override {
    plainly([&] { connection_.mark(); });
    source_.mark();
    knows_own_ids_ = false;
  }

  void roll_back_to_mark() override {
    plainly([&] { connection_.roll_back_to_mark(); });
    source_.forget_read_ahead();
    if (source_.roll_back_to_mark()) layouts_.clear();
    knows_own_ids_ = false;
  }

  void drop_mark() override {
    plainly([&] { connection_.drop_mark(); });
    source_.drop_mark();
  }

  void execute(const Statement& statement) override {
    plainly([&] { connection_.write(statement.text, parameters_of(statement, symbols())); });
    note_own_ids();
    if (changes_only_rows(statement.text)) return;
    layouts_.clear();
    source_.forget_read_ahead();
    source_.note_own_definitions();
  }

  void prepare() override {
    try {
      connection_.write("SET CONSTRAINTS ALL IMMEDIATE");
    } catch (const ClientError& error) {
      const std::string message = error.what();
      const auto named = std::ranges::min_element(
          positions_, {}, [&](const auto& entry) { return message.find('"' + entry.first + '"'); });
      fail_write(error, connection_.subject(), named != positions_.end() ? named->second : kNowhere);
    }
  }

  void commit() override {
    plainly([&] { source_.commit(); });
  }

  const writing::TableTraits& traits(const TableRef& table) override { return layouts_.of(table); }

  writing::FoundRows find(const TableRef& table, const writing::Columns& columns, const RowSet& keys,
                          const std::vector<bool>& wanted) override {
    return search_rows(connection_, layouts_.of(table), columns, keys, wanted, symbols());
  }

 private:
  template <class Action>
  void plainly(const Action& action) {
    try {
      action();
    } catch (const ClientError& error) {
      fail_write(error, connection_.subject());
    }
  }

  // They let the next snapshot show whether anyone else has committed.
  void note_own_ids() {
    if (knows_own_ids_) return;
    plainly([&] {
      const Result ids = connection_.write(connection_.marks() == 0 ? kReadOwnId : kReadOwnIds);
      size_t found = 0;
      for (; found < ids.size() && !ids.text(found, 0).empty(); ++found) {
        source_.note_own_id(static_cast<uint32_t>(std::stoul(ids.text(found, 0))));
      }
      knows_own_ids_ = found > connection_.marks();
    });
  }

  void check_writable(const UpdateBatch& batch) override {
    const TableLayout& layout = layouts_.of(batch.base.table);
    if (layout.is_readable) return;
    throw Failure(fmt::format("{}: cannot write to {}: permission denied to read its rows", connection_.subject(),
                              layout.table->name),
                  batch.position, "An update needs the SELECT privilege too, which the owner can GRANT.");
  }

  // The server moves a row out of a partition of its own, but would leave one in a foreign partition where it is.
  void check_partition(const writing::Step& step) {
    const TableLayout& layout = layouts_.of(step.table);
    const auto key = std::ranges::find_first_of(step.columns, layout.shard_key);
    if (step.kind != writing::Step::Kind::Modify || key == step.columns.end()) return;
    Statement statement{.text = {}, .parameters = {}, .width = 1};
    const std::string rows = given_rows(statement, layout, &step.ids, nullptr);
    const std::string test = has_given_id(layout) + like_some_id(statement, layout, step.ids);
    statement.text = fmt::format(
        "SELECT 1 FROM {}, {} WHERE {} AND t.tableoid IN (SELECT ftrelid FROM pg_catalog.pg_foreign_table) LIMIT 1",
        from_table(*step.table), rows, test);
    if (fetch_all(connection_, std::move(statement), symbols()).empty()) return;
    throw Refusal(fmt::format("{}: cannot update {} of {}: the server cannot move a row out of a foreign partition",
                              connection_.subject(), step.table->columns[*key].name, step.table->name),
                  step.position, "Delete the row and insert the new one.");
  }

  // Only the server knows how it spells a value of its other types.
  void check_spelling(const writing::Step& step, size_t place) {
    const Column& column = step.table->columns[step.columns[place]];
    bool needs_server = column.type == ColumnType::Other;
    for (size_t row = 0; row < step.size() && column.type == ColumnType::Real && !needs_server; ++row) {
      const Value value = step.values[row][place];
      needs_server = value.is_number() && std::abs(to_double(value, symbols())) > writing::kPlainReals;
    }
    if (!needs_server) return;
    Statement statement{.text = {}, .parameters = {}, .width = 2, .computes = true};
    statement.text = fmt::format(
        "SELECT n, v::{0}::text FROM unnest({1}) WITH ORDINALITY AS r(v, n) WHERE v::{0}::text::{2} <> v::{2} LIMIT 1",
        layouts_.of(step.table).types[step.columns[place]], array_of(statement, step.values, place),
        column.type == ColumnType::Real ? "numeric" : "text");
    try {
      const Relation changed = fetch_all(connection_, std::move(statement), symbols());
      if (changed.empty()) return;
      refuse_value(step, static_cast<size_t>(changed[0][0].as_small_integer()) - 1, place,
                   "It would read back as " + writing::value_text(changed[0][1], symbols()) + '.');
    } catch (const StatementRefused& refused) {
      throw Refusal(fmt::format("{}: column {}{}", cannot_write(step, std::nullopt, symbols()), column.name,
                                std::string_view(refused.what()).substr(connection_.subject().size())),
                    step.position);
    }
  }

  std::vector<WriteWatch::Watched> watched_in(const writing::Reach& reach) {
    std::vector<WriteWatch::Watched> tables;
    for (const TableRef& table : observed_in(reach)) {
      if (!table->is_view) tables.push_back({table, true});
    }
    for (const std::string& name : source_.probes().tables()) {
      if (reach.includes(name) && !observes(name)) tables.push_back({source_.describe(name), false});
    }
    return tables;
  }

  void write(const std::vector<writing::Knot>& knots, const writing::Reach& reach, NetEffect& effect) override {
    std::map<std::string, Probes::Shift> written;
    for (const std::string& name : reach.tables) written[name] = {reach.has_side_effects(), reach.has_side_effects()};
    for (const writing::Knot& knot : knots) {
      for (const writing::Step& step : knot) {
        for (size_t place = 0; place < step.columns.size(); ++place) check_spelling(step, place);
        check_partition(step);
        positions_[step.table->name] = step.position;
        written[step.table->name].gained |= step.kind != writing::Step::Kind::Delete;
        written[step.table->name].lost |= step.kind != writing::Step::Kind::Insert;
      }
    }
    WriteWatch watch(connection_, source_, layouts_, symbols());
    watch.start(watched_in(reach), knots, reach);
    KnotRunner runner(connection_, layouts_, watch, reach.has_side_effects(), symbols());
    for (const writing::Knot& knot : knots) runner.run(knot);
    note_own_ids();
    for (const auto& [name, shift] : written) {
      source_.note_written(name);
      if (!watches(name)) source_.probes().blur(name, shift);
    }
    if (reach.is_open) source_.probes().blur_others();
    watch.finish(effect);
  }

  WritableSource& source_;
  Connection& connection_;
  Layouts layouts_;
  std::string identity_;
  std::vector<int32_t> locks_;
  uint64_t data_version_ = 0;
  bool knows_own_ids_ = false;                 // up to the latest mark
  std::map<std::string, Position> positions_;  // of an update of each table, for what is checked late
};

}  // namespace

std::unique_ptr<Writer> make_writer(WritableSource& source, Connection& connection, const std::string& schema,
                                    Symbols& symbols) {
  return std::make_unique<PostgresWriter>(source, connection, schema, symbols);
}

}  // namespace dbcall::postgres
