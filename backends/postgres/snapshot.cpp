#include "backends/postgres/snapshot.hpp"

#include <algorithm>
#include <charconv>

namespace dbcall::postgres {

Xid parse_xid(std::string_view text) {
  Xid xid = 0;
  std::from_chars(text.data(), text.data() + text.size(), xid);
  return xid;
}

Snapshot::Snapshot(std::string_view spelled) : text(spelled) {
  const auto take = [&spelled] {
    const Xid xid = parse_xid(spelled);
    const size_t end = spelled.find_first_of(":,");
    spelled.remove_prefix(end == std::string_view::npos ? spelled.size() : end + 1);
    return xid;
  };
  oldest = take();
  next = take();
  while (!spelled.empty()) running.push_back(take());
}

bool Snapshot::sees(Xid xid) const { return xid < next && !std::ranges::binary_search(running, xid); }

bool Snapshot::sees_more_than(const Snapshot& older, const std::function<bool(Xid)>& is_aside) const {
  const auto is_new = [&](Xid xid) { return sees(xid) && !(is_aside && is_aside(xid)); };
  for (Xid xid = older.next; xid < next; ++xid) {
    if (is_new(xid)) return true;
  }
  return std::ranges::any_of(older.running, is_new);
}

Xid Snapshot::with_epoch(uint32_t xid) const {
  return next + static_cast<Xid>(int64_t{static_cast<int32_t>(xid - static_cast<uint32_t>(next))});
}

}  // namespace dbcall::postgres
