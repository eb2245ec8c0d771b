#pragma once

#include "backends/capture/postgres/transactions.hpp"

// Where the records of changes come from. Both throw Misfit.
namespace dbcall::capture {

// The rows of dbcall_changes that lie between the place and what the source's transaction sees.
void read_logged(postgres::Connection& in_source, const Installation& installation, const CapturedRelations& relations,
                 const Place& place, const Snapshot& seen, Transactions& transactions);

// A replication slot, which keeps the server's log from some point on. Snapshots say which transactions to tell, so
// reading never moves it.
class Slot {
 public:
  // That of a reader with no name ends with the connection.
  Slot(Installation& installation, const Reader& reader);

  // Throws unless the server and the user can decode.
  static void check_allowed(Installation& installation);
  const std::string& name() const { return name_; }
  bool is_usable();
  void create();

  // Returns a transaction that it ran to have the log flushed, or zero.
  Xid read(const CapturedRelations& relations, const Place& place, const Snapshot& seen, Transactions& transactions);
  // Lets the server drop all that this place has passed.
  void advance(const CapturedRelations& relations, const Place& stored);

 private:
  postgres::Result peek(const CapturedRelations& relations, const char* columns);

  Installation& installation_;
  std::string name_;
  bool lasts_;
};

}  // namespace dbcall::capture
