#include "backends/sqlite/rows_table.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <map>

#include "backends/sqlite/functions.hpp"
#include "backends/sqlite/values.hpp"

namespace dbcall::sqlite {
namespace {

constexpr int kColumns = 32;
constexpr int kRowsColumn = kColumns;
constexpr int kCountColumn = kColumns + 1;
constexpr const char* kPointerType = "dbcall_rows";
constexpr size_t kEnd = SIZE_MAX;

// Cells that SQLite calls equal have the same hash.
uint64_t hash_real(double real) {
  const bool is_integer = real == std::trunc(real) && real >= -0x1p63 && real < 0x1p63;
  return is_integer ? static_cast<uint64_t>(static_cast<int64_t>(real)) : std::bit_cast<uint64_t>(real);
}

uint64_t hash_bytes(std::string_view bytes) { return std::hash<std::string_view>()(bytes); }

uint64_t hash_of(const Cell& cell) {
  switch (cell.type) {
    case SQLITE_INTEGER: return static_cast<uint64_t>(cell.integer);
    case SQLITE_FLOAT: return hash_real(cell.real);
    case SQLITE_TEXT: return hash_bytes(cell.text);
    default: return hash_bytes(cell.blob);
  }
}

uint64_t hash_of(sqlite3_value* cell) {
  switch (sqlite3_value_type(cell)) {
    case SQLITE_INTEGER: return static_cast<uint64_t>(sqlite3_value_int64(cell));
    case SQLITE_FLOAT: return hash_real(sqlite3_value_double(cell));
    case SQLITE_TEXT: return hash_bytes(text_of(cell));
    default: return hash_bytes(bytes_of(cell));
  }
}

// Chains of the rows that share a bucket. SQLite tests each row that it is given, so a chain may hold others too.
struct HashIndex {
  std::vector<size_t> first;
  std::vector<size_t> next;
};

struct BoundRows {
  RelationRef rows;
  const Symbols& symbols;
  std::map<uint32_t, HashIndex> indexes;  // by the set of columns

  Cell cell(size_t row, size_t column) const {
    return column < rows->width() ? to_cell((*rows)[row][column], symbols) : Cell();
  }

  // SQLite builds no automatic index on a virtual table: without this, one in an inner loop would be quadratic.
  const HashIndex& index_on(uint32_t columns) {
    if (const auto known = indexes.find(columns); known != indexes.end()) return known->second;
    HashIndex index{std::vector(std::bit_ceil(2 * rows->size() + 1), kEnd), std::vector(rows->size(), kEnd)};
    for (size_t row = rows->size(); row-- > 0;) {
      uint64_t hash = 0;
      for (uint32_t rest = columns; rest != 0; rest &= rest - 1) {
        hash = mix_hash(hash, hash_of(cell(row, std::countr_zero(rest))));
      }
      index.next[row] = std::exchange(index.first[hash & (index.first.size() - 1)], row);
    }
    return indexes[columns] = std::move(index);
  }
};

struct Scan : sqlite3_vtab_cursor {
  BoundRows* bound = nullptr;
  const HashIndex* index = nullptr;
  size_t row = kEnd;
};

Scan& scan_of(sqlite3_vtab_cursor* cursor) { return *static_cast<Scan*>(cursor); }

int connect(sqlite3* database, void* /*data*/, int /*count*/, const char* const* /*arguments*/, sqlite3_vtab** table,
            char** /*error*/) noexcept {
  std::string sql = "CREATE TABLE x(";
  for (int column = 0; column < kColumns; ++column) sql.append("c").append(std::to_string(column)).append(", ");
  const int code = sqlite3_declare_vtab(database, (sql + "dbcall_pointer HIDDEN, dbcall_count HIDDEN)").c_str());
  if (code != SQLITE_OK) return code;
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

bool is_exact(const char* collation) {
  return sqlite3_stricmp(collation, "BINARY") == 0 || sqlite3_stricmp(collation, kCodePointCollation) == 0;
}

// The plan's number is the set of columns to look up. Its arguments are the rows, their values, and the count.
int best_index(sqlite3_vtab* /*table*/, sqlite3_index_info* plan) {
  std::array<int, kColumns + 2> constraint_on{};
  constraint_on.fill(-1);
  for (int i = 0; i < plan->nConstraint; ++i) {
    const auto& constraint = plan->aConstraint[i];
    const bool is_equality = constraint.op == SQLITE_INDEX_CONSTRAINT_EQ || constraint.op == SQLITE_INDEX_CONSTRAINT_IS;
    if (constraint.usable != 0 && is_equality && constraint.iColumn >= 0 && is_exact(sqlite3_vtab_collation(plan, i))) {
      constraint_on.at(constraint.iColumn) = i;
    }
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
  scan.index = nullptr;
  scan.row = 0;
  if (plan == 0) return SQLITE_OK;
  try {
    const auto columns = static_cast<uint32_t>(plan);
    scan.index = &scan.bound->index_on(columns);
    uint64_t hash = 0;
    for (int i = 1; i <= std::popcount(columns); ++i) hash = mix_hash(hash, hash_of(arguments[i]));
    scan.row = scan.index->first[hash & (scan.index->first.size() - 1)];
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
  sqlite3_module methods{};
  methods.xConnect = connect;
  methods.xBestIndex = best_index;
  methods.xFilter = filter;
  methods.xColumn = read_column;
  methods.xDisconnect = [](sqlite3_vtab* table) {
    delete table;
    return SQLITE_OK;
  };
  methods.xOpen = [](sqlite3_vtab* /*table*/, sqlite3_vtab_cursor** cursor) {
    *cursor = new (std::nothrow) Scan{};
    return *cursor == nullptr ? SQLITE_NOMEM : SQLITE_OK;
  };
  methods.xClose = [](sqlite3_vtab_cursor* cursor) {
    delete &scan_of(cursor);
    return SQLITE_OK;
  };
  methods.xNext = [](sqlite3_vtab_cursor* cursor) {
    Scan& scan = scan_of(cursor);
    scan.row = scan.index == nullptr ? scan.row + 1 : scan.index->next[scan.row];
    return SQLITE_OK;
  };
  methods.xEof = [](sqlite3_vtab_cursor* cursor) {
    return static_cast<int>(scan_of(cursor).row >= scan_of(cursor).bound->rows->size());
  };
  methods.xRowid = [](sqlite3_vtab_cursor* cursor, sqlite3_int64* rowid) {
    *rowid = static_cast<sqlite3_int64>(scan_of(cursor).row);
    return SQLITE_OK;
  };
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
