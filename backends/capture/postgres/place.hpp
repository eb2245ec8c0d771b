#pragma once

#include "backends/postgres/snapshot.hpp"

namespace dbcall::capture {

using postgres::parse_xid;
using postgres::Snapshot;
using postgres::Xid;

// The transactions that a reader has passed. They commit in any order, so no one number could say which.
struct Place {
  Snapshot snapshot;
  Xid own = 0;  // the last in which it acknowledged

  bool has_passed(Xid xid) const { return xid == own || snapshot.sees(xid); }
};

}  // namespace dbcall::capture
