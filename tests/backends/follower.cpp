#include "follower.hpp"

#include <algorithm>

#include "backends/cached_source.hpp"
#include "core/net_effect.hpp"
#include "property/random.hpp"
#include "sqlgen/dialect.hpp"

namespace dbcall::test {
namespace {

constexpr std::array<Way, 5> kWays = {{
    {"poll in SQLite", DatabaseKind::Sqlite, CaptureKind::Poll},
    {"trigger in SQLite", DatabaseKind::Sqlite, CaptureKind::Trigger},
    {"poll in PostgreSQL", DatabaseKind::Postgres, CaptureKind::Poll},
    {"trigger in PostgreSQL", DatabaseKind::Postgres, CaptureKind::Trigger},
    {"log in PostgreSQL", DatabaseKind::Postgres, CaptureKind::Log},
}};

class Reading {
 public:
  Reading(Source& source, Source::Version began) : version(began), source_(source) {}
  explicit Reading(Source& source) : Reading(source, source.begin_read()) {}
  ~Reading() { source_.end_read(); }
  Reading(const Reading&) = delete;
  Reading& operator=(const Reading&) = delete;

  Source::Version version;

 private:
  Source& source_;
};

}  // namespace

Watched::Watched(const Way& chosen, const std::string& sql) : way(chosen), database(make_database(way.database, sql)) {}

Watched::~Watched() {
  failure_of([&] { uninstall(); });
}

std::string Watched::rows(const std::string& sql, size_t width) const {
  return Reader(database->address()).rows(sql, width);
}

std::vector<std::string> Watched::uninstall() const {
  Reader reader(database->address());
  reader.source->end_read();
  return uninstall_feeds(*reader.source, reader.limits);
}

void each_way(const std::function<bool(const Way&)>& filter, const std::string& sql,
              const std::function<void(Watched&)>& test) {
  for (const Way& way : kWays) {
    if (!filter(way)) continue;
    SUBCASE(way.name) {
      Watched watched(way, sql);
      test(watched);
    }
  }
}

Follower::Follower(const Watched& watched, const Names& names, const std::string& reader, const std::string& login)
    : source(open_source({.name = "db", .address = watched.database->address() + login, .may_write = true}, symbols,
                         limits)) {
  {
    const Reading reading(*source);
    for (const std::string& name : names) tables.push_back(source->describe(name));
  }
  feed = open_feed(*source, tables, {watched.way.capture, reader, std::chrono::milliseconds(5)}, symbols, limits);
  const Reading reading(*source);
  at_start = show(feed->read(reading.version));
  rows_ = rows_in_source();
  feed->take({});
}

std::string Follower::show(Row row) const {
  std::vector<std::string> cells;
  for (const Value value : row) {
    if (value.is_text()) {
      cells.push_back(cat({"'", std::string(symbols.text(value)), "'"}));
    } else {
      cells.push_back(value.is_null() ? "null" : number_text(value, symbols));
    }
  }
  return cat({"(", join(cells, " "), ")"});
}

std::string Follower::show(const std::vector<ChangeSet>& transactions) const {
  std::vector<std::string> shown;
  for (const ChangeSet& changes : transactions) {
    CHECK_FALSE(changes.empty());
    std::vector<std::string> rows;
    for (const auto& [base, deleted, inserted, modified] : changes) {
      const std::string& name = base.table->name;
      for (size_t i = 0; i < modified; ++i) rows.push_back(cat({name, show((*deleted)[i]), ">", show((*inserted)[i])}));
      for (size_t i = modified; i < deleted->size(); ++i) rows.push_back(cat({"-", name, show((*deleted)[i])}));
      for (size_t i = modified; i < inserted->size(); ++i) rows.push_back(cat({"+", name, show((*inserted)[i])}));
    }
    std::ranges::sort(rows);
    shown.push_back(join(rows, " "));
  }
  return join(shown, " | ");
}

// By the SQL that a table goal would send.
Follower::Rows Follower::rows_in_source() {
  const auto dialect = make_dialect(*source, SqlStyle::Executed, symbols);
  Rows all;
  for (const TableRef& table : tables) {
    std::vector<std::string> values;
    for (size_t i = 0; i < table->columns.size(); ++i) {
      values.push_back(dialect->column(*table, i, "t." + quote_name(table->columns[i].name)).text);
    }
    Relation rows(values.size());
    source->open({cat({"SELECT ", join(values), " FROM ", dialect->table(*table), " t"}), {}, values.size()})
        ->fetch(rows, SIZE_MAX);
    std::multiset<std::string>& shown = all[table->name];
    for (size_t row = 0; row < rows.size(); ++row) shown.insert(show(rows[row]));
  }
  return all;
}

void Follower::apply(const ChangeSet& changes) {
  for (const RowChanges& next : changes) {
    std::multiset<std::string>& rows = rows_.at(next.base.table->name);
    for (size_t row = 0; row < next.deleted->size(); ++row) {
      const std::string deleted = show((*next.deleted)[row]);
      REQUIRE_MESSAGE(rows.contains(deleted), next.base.table->name, " had no row ", deleted);
      rows.erase(rows.find(deleted));
    }
    for (size_t row = 0; row < next.inserted->size(); ++row) rows.insert(show((*next.inserted)[row]));
  }
}

std::vector<ChangeSet> Follower::read_and_take() {
  const Reading reading(*source);
  std::vector<ChangeSet> transactions = feed->read(reading.version);
  for (const ChangeSet& changes : transactions) apply(changes);
  const auto text_of = [](const std::multiset<std::string>& rows) { return join({rows.begin(), rows.end()}); };
  for (const auto& entry : rows_in_source()) {
    INFO(entry.first);
    REQUIRE(text_of(rows_[entry.first]) == text_of(entry.second));
  }
  feed->take({});
  return transactions;
}

std::string Follower::next() { return show(read_and_take()); }

std::string Follower::next_sum() {
  NetEffect effect;
  for (const ChangeSet& changes : read_and_take()) effect.add(changes);
  const ChangeSet sum = effect.sum();
  return sum.empty() ? "" : show(std::vector<ChangeSet>(1, sum));
}

std::string Follower::peek() { return show(feed->read(Reading(*source).version)); }

std::string Follower::act(const std::string& table, const std::vector<int64_t>& row,
                          const std::function<void(Writer&, const ChangeSet&)>& ending) {
  Writer& writer = *source->writer();
  const Reading writing(*source, writer.begin_write());
  const std::vector<ChangeSet> transactions = feed->read(writing.version);
  writer.observe(tables);
  const Base base{source->describe(table)};
  UpdateBatch insert{.base = base, .columns = first_columns(row.size()), .rows = Relation(row.size())};
  std::ranges::transform(row, insert.rows.add(), Value::small_integer);
  const ChangeSet own = writer.apply(std::array<const UpdateBatch*, 1>{&insert});
  if (const auto statement = feed->acknowledgement()) writer.execute(*statement);
  writer.prepare();
  if (ending) {
    ending(writer, own);
    return show(transactions);
  }
  writer.commit();
  feed->take(own);
  for (const ChangeSet& changes : transactions) apply(changes);
  apply(own);
  return show(transactions);
}

bool Follower::wait(std::chrono::milliseconds longest) {
  return wait_for_changes(std::array{feed.get()}, longest, limits);
}

std::string Follower::gap() {
  try {
    next();
  } catch (const FeedGap& found) {
    return found.what();
  }
  return "";
}

}  // namespace dbcall::test
