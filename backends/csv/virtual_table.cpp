#include "backends/csv/virtual_table.hpp"

#include <algorithm>
#include <map>
#include <tuple>

#include "backends/names.hpp"
#include "backends/sqlite/row_scan.hpp"

namespace dbcall::csv {
namespace {

constexpr size_t kLastColumnBit = 63;  // which stands for all later columns too

struct Registration {
  sqlite::Connection& connection;
  std::function<std::shared_ptr<Sheet>()> sheet;
};

// One way to read the table. Its arguments are the values of its keys.
struct Access {
  uint64_t used_columns = 0;
  std::vector<size_t> keys;
  std::vector<bool> matches_null;  // for each key

  bool is_ready = false;
  const sqlite::HashIndex* index = nullptr;
};

struct VirtualTable : sqlite3_vtab {
  sqlite::Connection& connection;
  std::shared_ptr<Sheet> sheet;
  std::vector<Access> accesses = {};  // by the number of the plan
  std::map<std::tuple<uint64_t, std::vector<size_t>, std::vector<bool>>, int> numbers = {};

  int number_of(Access access) {
    const auto known = numbers.emplace(std::tuple(access.used_columns, access.keys, access.matches_null),
                                       static_cast<int>(accesses.size()));
    if (known.second) accesses.push_back(std::move(access));
    return known.first->second;
  }

  void prepare(Access& access) const {
    std::vector<size_t> columns;
    for (size_t column = 0; column < sheet->table()->columns.size(); ++column) {
      const bool may_be_used = (access.used_columns >> std::min(column, kLastColumnBit) & 1) != 0;
      if (may_be_used && (column < kLastColumnBit || sheet->is_readable(column))) columns.push_back(column);
    }
    sheet->load(columns);
    if (!access.keys.empty()) access.index = &sheet->index_on(access.keys);
    access.is_ready = true;
  }
};

VirtualTable& table_of(sqlite3_vtab* table) { return *static_cast<VirtualTable*>(table); }
sqlite::RowScan& scan_of(sqlite3_vtab_cursor* cursor) { return *static_cast<sqlite::RowScan*>(cursor); }

template <class Body>
int deferring(sqlite::Connection& connection, const Body& body) noexcept {
  try {
    body();
    return SQLITE_OK;
  } catch (...) {
    connection.defer(std::current_exception());
    return SQLITE_ERROR;
  }
}

// Each column is declared with just the affinity that the catalogue promises.
std::string declaration(const Table& table) {
  std::string columns;
  for (const Column& column : table.columns) {
    columns.append(columns.empty() ? "" : ", ").append(quote_name(column.name));
    if (column.affinity != Affinity::None) columns += column.affinity == Affinity::Text ? " TEXT" : " NUMERIC";
  }
  return "CREATE TABLE x(" + columns + ")";
}

int connect(sqlite3* database, void* data, int /*count*/, const char* const* /*arguments*/, sqlite3_vtab** table,
            char** /*error*/) {
  const auto& registration = *static_cast<Registration*>(data);
  return deferring(registration.connection, [&] {
    std::shared_ptr<Sheet> sheet = registration.sheet();
    registration.connection.check(sqlite3_declare_vtab(database, declaration(*sheet->table()).c_str()));
    *table = new VirtualTable{{}, registration.connection, std::move(sheet)};
  });
}

// SQLite builds no automatic index on a virtual table, so every equality is offered a hash lookup.
void plan_access(VirtualTable& table, sqlite3_index_info* plan) {
  std::map<size_t, int> constraint_on;
  for (int i = 0; i < plan->nConstraint; ++i) {
    if (sqlite::is_exact_equality(plan, i)) constraint_on.emplace(plan->aConstraint[i].iColumn, i);
  }
  Access access{.used_columns = plan->colUsed, .keys = {}, .matches_null = {}};
  auto rows = static_cast<double>(table.sheet->rows());
  for (const auto& [column, constraint] : constraint_on) {
    access.keys.push_back(column);
    access.matches_null.push_back(plan->aConstraint[constraint].op == SQLITE_INDEX_CONSTRAINT_IS);
    plan->aConstraintUsage[constraint] = {static_cast<int>(access.keys.size()), 0};
    rows *= table.sheet->selectivity(column);
  }
  rows = std::max(rows, 1.0);
  plan->estimatedRows = static_cast<sqlite3_int64>(rows);
  plan->estimatedCost = rows + (access.keys.empty() ? 4 : 3);
  plan->orderByConsumed =
      static_cast<int>(plan->nOrderBy == 1 && plan->aOrderBy[0].iColumn < 0 && plan->aOrderBy[0].desc == 0);
  plan->idxNum = table.number_of(std::move(access));
}

int filter(sqlite3_vtab_cursor* cursor, int plan, const char* /*name*/, int /*count*/, sqlite3_value** arguments) {
  VirtualTable& table = table_of(cursor->pVtab);
  return deferring(table.connection, [&] {
    Access& access = table.accesses[static_cast<size_t>(plan)];
    if (!access.is_ready) table.prepare(access);
    sqlite::RowScan& scan = scan_of(cursor);
    if (access.index == nullptr) return scan.scan(table.sheet->rows());
    uint64_t hash = 0;
    for (size_t key = 0; key < access.keys.size(); ++key) {
      if (sqlite3_value_type(arguments[key]) == SQLITE_NULL && !access.matches_null[key]) return scan.find_nothing();
      hash = mix_hash(hash, sqlite::hash_of(arguments[key]));
    }
    scan.look_up(table.sheet->rows(), *access.index, hash);
  });
}

int read_column(sqlite3_vtab_cursor* cursor, sqlite3_context* context, int number) {
  const VirtualTable& table = table_of(cursor->pVtab);
  const auto column = static_cast<size_t>(number);
  return deferring(table.connection, [&] {
    if (table.sheet->cells(column) == nullptr) table.sheet->load({column});
    sqlite::return_cell(context, (*table.sheet->cells(column))[scan_of(cursor).row], SQLITE_STATIC);
  });
}

constexpr sqlite3_module make_module() {
  sqlite3_module methods = sqlite::scanning_module<VirtualTable>();
  methods.xConnect = connect;
  methods.xFilter = filter;
  methods.xColumn = read_column;
  methods.xBestIndex = [](sqlite3_vtab* table, sqlite3_index_info* plan) {
    return deferring(table_of(table).connection, [&] { plan_access(table_of(table), plan); });
  };
  return methods;
}

constexpr sqlite3_module kModule = make_module();

}  // namespace

void add_virtual_table(sqlite::Connection& connection, const std::string& name,
                       std::function<std::shared_ptr<Sheet>()> sheet) {
  const auto destroy = [](void* data) { delete static_cast<Registration*>(data); };
  connection.check(sqlite3_create_module_v2(connection.handle(), name.c_str(), &kModule,
                                            new Registration{connection, std::move(sheet)}, destroy));
}

}  // namespace dbcall::csv
