#include "frontend/resolving/materialized.hpp"

#include <fmt/core.h>

#include "frontend/resolving/schema_index.hpp"
#include "frontend/syntax/writer.hpp"

namespace dbcall {

const Materialization* materialization_of(const Catalog& source, std::string_view table, const Program& program,
                                          const Symbols& symbols) {
  for (const Materialization& next : program.reactions().materializations) {
    if (next.source && !match_loosely(symbols.text(*next.source), source.name())) continue;
    if (match_loosely(symbols.text(next.table), table)) return &next;
  }
  return nullptr;
}

void refuse_if_materialized(const Table& table, Position position, const Program& program, const Symbols& symbols) {
  const Materialization* owner = materialization_of(*table.catalog, table.name, program, symbols);
  if (owner == nullptr) return;
  const std::string predicate = write_key(owner->predicate, symbols);
  throw Failure(fmt::format("the table {}:{} is materialized from {}, so it cannot be updated", table.catalog->name(),
                            table.name, predicate),
                position, fmt::format("Update what {} reads; sync and watch then write the table.", predicate));
}

}  // namespace dbcall
