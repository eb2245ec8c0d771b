#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace dbcall::capture {

// A transaction's id, with its epoch.
using Xid = uint64_t;
Xid parse_xid(std::string_view text);

// The transactions that had ended at some moment: a pg_snapshot.
struct Snapshot {
  Snapshot() = default;
  explicit Snapshot(std::string_view spelled);

  bool sees(Xid xid) const;
  // Whether it sees one that the other does not, leaving one aside.
  bool sees_more_than(const Snapshot& older, Xid aside = 0) const;
  // Logical decoding leaves out the epoch.
  Xid with_epoch(uint32_t xid) const;

  std::string text;
  Xid oldest = 0;            // all before it had ended
  Xid next = 0;              // none from it on had
  std::vector<Xid> running;  // ascending
};

// The transactions that a reader has passed. They commit in any order, so no one number could say which.
struct Place {
  Snapshot snapshot;
  Xid own = 0;  // the last in which it acknowledged

  bool has_passed(Xid xid) const { return xid == own || snapshot.sees(xid); }
};

}  // namespace dbcall::capture
