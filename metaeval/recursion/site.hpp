#pragma once

#include "metaeval/derivation.hpp"

namespace dbcall {

enum class RecursionPlace : uint8_t {
  Auto,
  Local,
  Database,
  Printed,  // like Database, for SQL that is only shown
};

// Costs are counted in rows read. A statement is taken to cost this many, so smaller tables are always read whole.
inline constexpr double kRowsPerRound = 4096;

double estimated_rows(std::span<const TableRef> tables);

// Fills in the derivation's site, source and reason.
void choose_site(Derivation& derivation, RecursionPlace place);

}  // namespace dbcall
