#pragma once

#include "core/schema.hpp"

namespace dbcall {

// What planning must know of a kind of database. How its SQL is spelt is its Dialect's affair.
struct DialectTraits {
  bool stores_any_text = false;        // also zero bytes, and bytes that are not UTF-8
  bool stores_any_spelling = false;    // a key may hold two spellings of one time, truth value or padded text
  bool has_wider_numbers = false;      // what it computes may be out of dbcall's range
  bool has_round_trips = false;        // it pays to fetch a small result at once
  bool counts_small_tables = false;    // Catalog::estimated_rows is exact for them
  bool indexes_for_recursion = false;  // it builds a missing index once for all rounds
  bool looks_up_sent_rows = false;     // rows that go as a parameter can be the inner side of a join
  bool copies_common_tables = false;   // it plans a table of WITH anew for each use
};

constexpr DialectTraits traits_of(DialectKind dialect) {
  switch (dialect) {
    case DialectKind::Sqlite:
      return {.stores_any_text = true,
              .stores_any_spelling = true,
              .counts_small_tables = true,
              .indexes_for_recursion = true,
              .looks_up_sent_rows = true,
              .copies_common_tables = true};
    case DialectKind::Postgres: return {.has_wider_numbers = true, .has_round_trips = true};
  }
  return {};
}

inline DialectTraits traits_of(const Catalog& source) { return traits_of(source.dialect()); }

}  // namespace dbcall
