#include "backends/sqlite/hash_index.hpp"

#include <cmath>
#include <functional>

#include "backends/sqlite/connection.hpp"

namespace dbcall::sqlite {
namespace {

uint64_t hash_real(double real) {
  const bool is_integer = real == std::trunc(real) && real >= -0x1p63 && real < 0x1p63;
  return is_integer ? static_cast<uint64_t>(static_cast<int64_t>(real)) : std::bit_cast<uint64_t>(real);
}

uint64_t hash_bytes(std::string_view bytes) { return std::hash<std::string_view>()(bytes); }

bool is_exact(const char* collation) {
  return sqlite3_stricmp(collation, "BINARY") == 0 || sqlite3_stricmp(collation, kCodePointCollation) == 0;
}

}  // namespace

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

bool is_exact_equality(sqlite3_index_info* plan, int constraint) {
  const auto& test = plan->aConstraint[constraint];
  const bool is_equality = test.op == SQLITE_INDEX_CONSTRAINT_EQ || test.op == SQLITE_INDEX_CONSTRAINT_IS;
  return test.usable != 0 && is_equality && test.iColumn >= 0 && is_exact(sqlite3_vtab_collation(plan, constraint));
}

}  // namespace dbcall::sqlite
