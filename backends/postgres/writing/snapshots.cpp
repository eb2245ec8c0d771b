#include "backends/postgres/writing/snapshots.hpp"

#include <algorithm>
#include <charconv>
#include <vector>

namespace dbcall::postgres {
namespace {

// `oldest:next:running,running`
std::vector<uint64_t> ids_in(std::string_view snapshot) {
  std::vector<uint64_t> ids;
  for (const char* at = snapshot.data(); at < snapshot.data() + snapshot.size();) {
    at = std::from_chars(at, snapshot.data() + snapshot.size(), ids.emplace_back()).ptr + 1;
  }
  return ids;
}

}  // namespace

bool differ_only_by(std::string_view earlier, std::string_view later, const std::set<uint32_t>& ids) {
  if (earlier == later) return true;
  const std::vector<uint64_t> before = ids_in(earlier);
  const std::vector<uint64_t> after = ids_in(later);
  if (ids.empty() || before.size() < 2 || after.size() < 2 || after[1] < before[1]) return false;
  const auto is_explained = [&](uint64_t id) {
    return ids.contains(static_cast<uint32_t>(id)) || std::find(after.begin() + 2, after.end(), id) != after.end();
  };
  for (uint64_t id = before[1]; id < after[1]; ++id) {
    if (!is_explained(id)) return false;
  }
  return std::all_of(before.begin() + 2, before.end(), is_explained);
}

}  // namespace dbcall::postgres
