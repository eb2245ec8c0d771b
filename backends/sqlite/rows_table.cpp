#include "backends/sqlite/rows_table.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <map>

#include "backends/sqlite/functions.hpp"
#include "backends/sqlite/row_scan.hpp"
#include "backends/sqlite/values.hpp"

namespace dbcall::sqlite {
namespace {

constexpr int kColumns = 32;
constexpr int kRowsColumn = kColumns;
constexpr int kCountColumn = kColumns + 1;
constexpr const char* kPointerType = "dbcall_rows";

struct BoundRows {
  RelationRef rows;
  const Symbols& symbols;
  std::map<uint32_t, HashIndex> indexes;  // by the set of columns

  Cell cell(size_t row, size_t column) const {
    return column < rows->width() ? to_cell((*rows)[row][column], symbols) : Cell();
  }

  const HashIndex& index_on(uint32_t columns) {
    if (const auto known = indexes.find(columns); known != indexes.end()) return known->second;
    HashIndex index(rows->size(), [&](size_t row) {
      uint64_t hash = 0;
      for (uint32_t rest = columns; rest != 0; rest &= rest - 1) {
        hash = mix_hash(hash, hash_of(cell(row, std::countr_zero(rest))));
      }
      return hash;
    });
    return indexes.emplace(columns, std::move(index)).first->second;
  }
};

struct Scan : RowScan {
  BoundRows* bound = nullptr;
};

Scan& scan_of(sqlite3_vtab_cursor* cursor) { return *static_cast<Scan*>(cursor); }

int connect(sqlite3* database, void* /*data*/, int /*count*/, const char* const* /*arguments*/, sqlite3_vtab** table,
            char** /*error*/) noexcept {
  std::string sql = "CREATE TABLE x(";
  for (int column = 0; column < kColumns; ++column) sql.append("c").append(std::to_string(column)).append(", ");
  const int code = sqlite3_declare_vtab(database, (sql + "dbcall_pointer HIDDEN, dbcall_count HIDDEN)").c_str());
  if (code != SQLITE_OK) return code;
  sqlite3_vtab_config(database, SQLITE_VTAB_DIRECTONLY);
  *table = new (std::nothrow) sqlite3_vtab{};
  return *table == nullptr ? SQLITE_NOMEM : SQLITE_OK;
}

int64_t stated_count([[maybe_unused]] sqlite3_index_info* plan, [[maybe_unused]] int constraint) {
#if SQLITE_VERSION_NUMBER >= 3038000
  sqlite3_value* count = nullptr;
  if (constraint >= 0 && sqlite3_vtab_rhs_value(plan, constraint, &count) == SQLITE_OK) {
    return std::max<int64_t>(1, sqlite3_value_int64(count));
  }
#endif
  return 100;
}

// The plan's number is the set of columns to look up. Its arguments are the rows, their values, and the count.
int best_index(sqlite3_vtab* /*table*/, sqlite3_index_info* plan) {
  std::array<int, kColumns + 2> constraint_on{};
  constraint_on.fill(-1);
  for (int i = 0; i < plan->nConstraint; ++i) {
    if (is_exact_equality(plan, i)) constraint_on.at(plan->aConstraint[i].iColumn) = i;
  }
  if (constraint_on[kRowsColumn] < 0) return SQLITE_CONSTRAINT;
  int arguments = 0;
  plan->aConstraintUsage[constraint_on[kRowsColumn]] = {++arguments, 1};
  uint32_t columns = 0;
  for (int column = 0; column < kColumns; ++column) {
    if (constraint_on.at(column) < 0) continue;
    plan->aConstraintUsage[constraint_on.at(column)] = {++arguments, 0};
    columns |= 1U << column;
  }
  if (constraint_on[kCountColumn] >= 0) plan->aConstraintUsage[constraint_on[kCountColumn]] = {++arguments, 1};
  const int64_t count = stated_count(plan, constraint_on[kCountColumn]);
  plan->idxNum = static_cast<int>(columns);
  plan->estimatedRows = columns == 0 ? count : 1;
  plan->estimatedCost = static_cast<double>(columns == 0 ? count + 4 : 4);
  return SQLITE_OK;
}

int filter(sqlite3_vtab_cursor* cursor, int plan, const char* /*name*/, int /*count*/, sqlite3_value** arguments) {
  Scan& scan = scan_of(cursor);
  scan.bound = static_cast<BoundRows*>(sqlite3_value_pointer(arguments[0], kPointerType));
  if (scan.bound == nullptr) return SQLITE_MISMATCH;
  scan.scan(scan.bound->rows->size());
  if (plan == 0) return SQLITE_OK;
  try {
    const auto columns = static_cast<uint32_t>(plan);
    uint64_t hash = 0;
    for (int i = 1; i <= std::popcount(columns); ++i) hash = mix_hash(hash, hash_of(arguments[i]));
    scan.look_up(scan.rows, scan.bound->index_on(columns), hash);
    return SQLITE_OK;
  } catch (const std::bad_alloc&) {
    return SQLITE_NOMEM;
  }
}

int read_column(sqlite3_vtab_cursor* cursor, sqlite3_context* context, int column) {
  const Scan& scan = scan_of(cursor);
  if (column >= kColumns) return SQLITE_OK;
  guarded(context, [&] { return_cell(context, scan.bound->cell(scan.row, column), SQLITE_STATIC); });
  return SQLITE_OK;
}

constexpr sqlite3_module make_module() {
  sqlite3_module methods = scanning_module<sqlite3_vtab, Scan>();
  methods.xConnect = connect;
  methods.xBestIndex = best_index;
  methods.xFilter = filter;
  methods.xColumn = read_column;
  return methods;
}

constexpr sqlite3_module kModule = make_module();

}  // namespace

void add_rows_table(Connection& connection) {
  connection.check(sqlite3_create_module(connection.handle(), "dbcall_rows", &kModule, nullptr));
}

int bind_rows(sqlite3_stmt* statement, int parameter, RelationRef rows, const Symbols& symbols) {
  for (size_t row = 0; row < rows->size(); ++row) {
    if (!std::ranges::all_of((*rows)[row], &Value::is_scalar)) {
      throw StatementRefused("SQL has no value for a list or a compound term");
    }
  }
  const auto destroy = [](void* bound) { delete static_cast<BoundRows*>(bound); };
  return sqlite3_bind_pointer(statement, parameter, new BoundRows{std::move(rows), symbols, {}}, kPointerType, destroy);
}

}  // namespace dbcall::sqlite
