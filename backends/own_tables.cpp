#include "backends/own_tables.hpp"

#include <algorithm>
#include <array>

namespace dbcall {

bool is_own_table(std::string_view name) {
  // By exact name, so that a user's own dbcall_... table stays a predicate.
  static constexpr auto kNames = std::to_array<std::string_view>({
      "dbcall_captured",
      "dbcall_changes",
      "dbcall_commits",
      "dbcall_consents",
      "dbcall_displaced",
      "dbcall_readers",
  });
  return std::ranges::find(kNames, name) != kNames.end();
}

}  // namespace dbcall
