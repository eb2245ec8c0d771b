#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace dbcall::postgres {

// A transaction's id, with its epoch.
using Xid = uint64_t;
Xid parse_xid(std::string_view text);

// The transactions that had ended at some moment: a pg_snapshot.
struct Snapshot {
  Snapshot() = default;
  // From `oldest:next:running,running`.
  explicit Snapshot(std::string_view spelled);

  bool sees(Xid xid) const;
  // Whether it sees one that the other does not, leaving some aside.
  bool sees_more_than(const Snapshot& older, const std::function<bool(Xid)>& is_aside = {}) const;
  // Locks and logical decoding leave out the epoch.
  Xid with_epoch(uint32_t xid) const;

  std::string text;
  Xid oldest = 0;            // all before it had ended
  Xid next = 0;              // none from it on had
  std::vector<Xid> running;  // ascending
};

}  // namespace dbcall::postgres
