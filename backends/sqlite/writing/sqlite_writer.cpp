#include "backends/sqlite/writing/sqlite_writer.hpp"

#include "backends/sqlite/cursor.hpp"
#include "backends/sqlite/writing/foreign_key_checks.hpp"
#include "backends/sqlite/writing/row_search.hpp"
#include "backends/sqlite/writing/step_runner.hpp"
#include "backends/sqlite/writing/stored_values.hpp"
#include "backends/writing/sql_writer.hpp"

namespace dbcall::sqlite {
namespace {

constexpr size_t kRowsWorthSwitching = 64;

class SqliteWriter final : public writing::SqlWriter {
 public:
  SqliteWriter(WritableSource& source, Symbols& symbols) : SqlWriter(source, symbols), source_(source) {}

  std::string identity() override { return "sqlite:" + source_.real_path(); }

  Source::Version begin_write() override {
    const Source::Version version = plainly([&] { return source_.begin_write(); });
    if (std::exchange(data_version_, version.data) != version.data) layouts_.reset();
    observe_nothing();
    checks_.emplace(connection(), symbols());
    is_deferring_ = is_prepared_ = false;
    if (has_hook_) sqlite3_preupdate_hook(connection().handle(), on_change, this);
    act_on_foreign_keys(false);
    return version;
  }

  std::vector<std::optional<Value>> defaults(const Table& table) override {
    return constant_defaults(connection(), layout_of(source_.describe(table.name)), symbols());
  }

  void mark() override {
    control("SAVEPOINT mark");
    checks().mark();
    source_.mark();
  }

  void roll_back_to_mark() override {
    control("ROLLBACK TO mark");
    control("RELEASE mark");
    checks().roll_back_to_mark();
    if (source_.roll_back_to_mark()) layouts_.reset();
    is_prepared_ = false;
  }

  void drop_mark() override {
    control("RELEASE mark");
    checks().drop_mark();
    source_.drop_mark();
  }

  void execute(const Statement& statement) override {
    check_open();
    is_prepared_ = false;
    const int64_t definitions = connection().integer("PRAGMA schema_version");
    plainly([&] {
      if (statement.parameters.empty()) return connection().execute(statement.text);
      Relation ignored(statement.width);
      open_cursor(connection(), statement, symbols())->fetch(ignored, SIZE_MAX);
    });
    if (connection().integer("PRAGMA schema_version") == definitions) return;
    layouts_.reset();
    source_.note_own_definitions();
  }

  void prepare() override {
    check_open();
    checks().check_deferred();
    // This drops SQLite's own count of violations, which would have the last word at the commit.
    if (std::exchange(is_deferring_, false)) {
      act_on_foreign_keys(false);
      connection().execute("PRAGMA defer_foreign_keys = OFF");
    }
    // To write the changed pages takes the exclusive lock, where there is no write-ahead log, and the room on the disk.
    source_.hand_over_file();
    plainly([&] { connection().check(sqlite3_db_cacheflush(connection().handle())); });
    is_prepared_ = true;
  }

  void commit() override {
    if (!is_prepared_) prepare();
    check_open();
    source_.hand_over_file();
    plainly([&] { source_.commit(); });
  }

  const writing::TableTraits& traits(const TableRef& table) override { return layout_of(table); }

  writing::FoundRows find(const TableRef& table, const writing::Columns& columns, const RowSet& keys,
                          const std::vector<bool>& wanted) override {
    return search_rows(connection(), layouts().of(table), columns, keys, wanted, symbols());
  }

 private:
  // A table that the statements of one write have changed.
  struct Touched {
    Probes::Shift rows;
    bool is_watched = false;
    bool needs_inserts = false;
    std::optional<TrackedTable> tracked;
  };
  struct Round {
    std::map<std::string, Touched> touched = {};
    std::map<std::string, Position> positions = {};  // of the steps
    std::set<std::string> followed = {};             // a row that a step wants may get another id first
    const char* last_name = nullptr;
    Touched* last = nullptr;
    std::exception_ptr failure = {};
  };

  Connection& connection() const { return source_.connection(); }
  Layouts& layouts() { return layouts_ ? *layouts_ : layouts_.emplace(connection(), source_); }
  const TableLayout& layout_of(const TableRef& table) {
    // Outside a write, what was kept may be of another connection.
    if (!source_.is_writing()) layouts_.reset();
    return layouts().of(table);
  }
  ForeignKeyChecks& checks() { return checks_ ? *checks_ : checks_.emplace(connection(), symbols()); }

  template <class Action>
  auto plainly(const Action& action) -> decltype(action()) {
    try {
      return action();
    } catch (const Error& error) {
      fail_write(connection(), error, connection().names().subject);
    }
  }

  void check_open() const {
    connection().check_transaction();
    if (!source_.is_writing()) throw Failure(connection().names().subject + ": its transaction has ended");
  }

  void control(const char* sql) {
    check_open();
    Query(connection(), sql).step();
  }

  void check_writable(const UpdateBatch& batch) override {
    check_open();
    if (!has_hook_) {
      throw Failure(
          connection().names().subject + ": this program's SQLite has no pre-update hook, which writing needs",
          batch.position, "Link it with an SQLite that is built with SQLITE_ENABLE_PREUPDATE_HOOK.");
    }
    if (sqlite3_db_readonly(connection().handle(), "main") == 0) return;
    throw Failure(connection().names().subject + ": cannot write to " + batch.base.table->name + ": '" +
                      connection().names().file + "' is read-only",
                  batch.position, "Writing needs the right to write to the file and its folder.");
  }

  // SQLite's foreign keys serve only for their actions. They may scan a child for each row of its parent, and every
  // statement must be prepared again after a switch.
  void act_on_foreign_keys(bool acts) {
    if (acts && !std::exchange(is_deferring_, true)) connection().execute("PRAGMA defer_foreign_keys = ON");
    sqlite3_db_config(connection().handle(), SQLITE_DBCONFIG_ENABLE_FKEY, static_cast<int>(acts), nullptr);
  }

  bool may_set_off_action(const writing::Step& step, const TableLayout& layout) {
    if (layout.has_triggers) return layouts().has_actions();
    return step.kind != writing::Step::Kind::Insert && std::ranges::any_of(layout.from_children, [&](const Link& link) {
             if (step.kind == writing::Step::Kind::Delete) return changes_rows(link.on_delete);
             return changes_rows(link.on_update) &&
                    (step.changes(link.key) || writing::overlap(layout.generated, link.key));
           });
  }

  void write(const std::vector<writing::Knot>& knots, const writing::Reach& reach, NetEffect& effect) override {
    is_prepared_ = false;
    // Old triggers often write text in double quotes.
    if (reach.is_open && layouts().has_triggers()) connection().allow_quoted_text(true);
    Round round;
    for (const writing::Knot& knot : knots) {
      for (const writing::Step& step : knot) {
        round.positions.emplace(step.table->name, step.position);
        const bool may_move = step.kind == writing::Step::Kind::Park || reach.has_side_effects();
        if (may_move && step.kind != writing::Step::Kind::Insert) round.followed.insert(step.table->name);
      }
    }
    round_ = &round;
    try {
      run(knots, round);
    } catch (...) {
      round_ = nullptr;
      source_.probes().blur_others();  // some rows may have been written, and can still be read
      throw;
    }
    round_ = nullptr;
    for (auto& [name, touched] : round.touched) {
      source_.note_written(name);
      if (!touched.is_watched) source_.probes().blur(name, touched.rows);
      const auto own = round.positions.find(name);
      const Position position = own != round.positions.end() ? own->second : knots[0][0].position;
      if (touched.tracked) report(*touched.tracked, touched.is_watched, position, effect);
    }
    checks().check_immediate();
  }

  void run(const std::vector<writing::Knot>& knots, Round& round) {
    StepRunner runner(connection(), symbols());
    for (const writing::Knot& knot : knots) {
      for (const writing::Step& step : knot) {
        const TableLayout& layout = layouts().of(step.table);
        const bool acts = may_set_off_action(step, layout);
        if (acts || step.size() > kRowsWorthSwitching) act_on_foreign_keys(acts);
        source_.note_written(step.table->name);
        runner.run(step, layout, [&]() -> const TrackedTable* {
          if (!round.followed.contains(step.table->name)) return nullptr;
          const auto found = round.touched.find(step.table->name);
          return found != round.touched.end() && found->second.tracked ? &*found->second.tracked : nullptr;
        });
        if (round.failure) std::rethrow_exception(round.failure);
      }
    }
  }

  static void on_change(void* self, sqlite3* /*database*/, int operation, const char* schema, const char* table,
                        sqlite3_int64 old_rowid, sqlite3_int64 new_rowid) {
    auto& writer = *static_cast<SqliteWriter*>(self);
    Round* round = writer.round_;
    if (round == nullptr || round->failure) return;
    try {
      if (round->last_name != table) round->last = writer.touch(schema, table);
      round->last_name = table;
      if (round->last == nullptr) return;
      Touched& touched = *round->last;
      touched.rows.gained |= operation != SQLITE_DELETE;
      touched.rows.lost |= operation != SQLITE_INSERT;
      if (touched.tracked && (operation != SQLITE_INSERT || touched.needs_inserts)) {
        touched.tracked->note(operation, old_rowid, new_rowid);
      }
    } catch (...) {
      round->failure = std::current_exception();  // none may pass through SQLite's frames
    }
  }

  // Null for a table that rules cannot see.
  Touched* touch(std::string_view schema, const std::string& name) {
    if (schema != "main" || !std::ranges::binary_search(source_.table_names(), name)) return nullptr;
    const auto [entry, is_new] = round_->touched.try_emplace(name);
    Touched& touched = entry->second;
    if (!is_new) return &touched;
    const TableLayout& layout = layouts().of(source_.describe(name));
    const bool is_followed = round_->followed.contains(name);
    touched.is_watched = watches(name);
    touched.needs_inserts = touched.is_watched || is_followed || !layout.to_parents.empty();
    writing::Columns columns =
        touched.is_watched ? first_columns(layout.types.size()) : ForeignKeyChecks::columns_of(layout);
    if (is_followed || !columns.empty()) touched.tracked.emplace(connection(), layout, std::move(columns), symbols());
    return &touched;
  }

  void report(TrackedTable& tracked, bool is_watched, Position position, NetEffect& effect) {
    const TableRef& table = tracked.layout().table;
    const size_t width = table->columns.size();
    NetRows* net = observes(table->name) ? &effect.of({table}) : nullptr;
    std::vector<Probes::Shift> nulls(width);
    std::vector<Probes::Shift> irregular(width);
    std::vector<Probes::Shift> spellings(width);
    std::vector<Value> old(width);
    std::vector<Value> next(width);
    const auto read = [&](Row row, std::optional<Row> other, std::vector<Value>& cells, bool Probes::Shift::*side) {
      for (size_t column = 0; column < width; ++column) {
        cells[column] = as_read(table->columns[column].type, row[column], symbols());
        if (other && (*other)[column] == row[column]) continue;
        nulls[column].*side |= row[column].is_null();
        irregular[column].*side |= !row[column].is_number() && cells[column] != row[column];
        spellings[column].*side |= row[column].is_text() && symbols().text(row[column]).starts_with("\\x");
      }
    };
    tracked.each_change([&](std::optional<Row> before, std::optional<Row> after) {
      checks().note(tracked.layout(), before, after, position);
      if (!is_watched) return;
      if (before) read(*before, after, old, &Probes::Shift::lost);
      if (after) read(*after, before, next, &Probes::Shift::gained);
      if (net == nullptr) return;
      if (before && after) return net->modify(old, next);
      before ? net->erase(old) : net->insert(next);
    });
    for (size_t column = 0; column < width; ++column) {
      source_.probes().shift({table->name, column, Probes::Kind::Nulls}, nulls[column]);
      source_.probes().shift({table->name, column, Probes::Kind::IrregularText}, irregular[column]);
      source_.probes().shift({table->name, column, Probes::Kind::BlobSpelling}, spellings[column]);
    }
  }

  WritableSource& source_;
  // A program with an SQLite of its own may lack it, and be given that of another copy.
  bool has_hook_ = sqlite3_compileoption_used("ENABLE_PREUPDATE_HOOK") != 0;
  std::optional<Layouts> layouts_;
  uint64_t data_version_ = 0;  // it moves with the connection too
  std::optional<ForeignKeyChecks> checks_;
  Round* round_ = nullptr;
  bool is_deferring_ = false;
  bool is_prepared_ = false;
};

}  // namespace

std::unique_ptr<Writer> make_writer(WritableSource& source, Symbols& symbols) {
  return std::make_unique<SqliteWriter>(source, symbols);
}

}  // namespace dbcall::sqlite
