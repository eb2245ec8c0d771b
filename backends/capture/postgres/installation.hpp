#pragma once

#include "backends/capture/postgres/place.hpp"
#include "backends/capture/stored.hpp"
#include "backends/postgres/connection.hpp"

namespace dbcall::capture {

// A relation that holds rows of a watched table: the table itself, a partition, or a table that inherits from it.
struct Member {
  size_t table = 0;      // which of those asked for
  std::string relation;  // its oid
  std::string name;      // qualified, and quoted as the server does
  bool can_be_captured = false;
  int64_t number = 0;  // under which it is captured; zero unless that still goes on as it was set up
};

// The tables, the function and the triggers of one schema's change log, on a connection of its own.
class Installation {
 public:
  // An empty `schema` stands for the first of the search path.
  Installation(postgres::Connection& in_source, const std::string& schema, Limits& limits);

  postgres::Connection& connection() { return connection_; }
  const std::string& subject() const { return connection_.subject(); }
  // Of one of its objects.
  std::string name_of(std::string_view object) const { return schema_ + '.' + std::string(object); }
  // Starts the names that must differ from those of other schemas.
  const std::string& tag() const { return tag_; }
  std::string slot_name(const Reader& reader) const;

  // One transaction, which is rolled back if the work throws.
  void transact(const std::function<void()>& work);
  // The same, while no other reader enrols or prunes.
  void transact_alone(const std::function<void()>& work);
  // Within a transaction. False if another reader enrols or prunes; else none does until it ends.
  bool try_to_be_alone();
  // Locks are waited for briefly, since other clients would queue up behind. This tries again for a while.
  void with_patience(const std::function<void()>& work);

  // Throws if a table of the log is not ours, or is of a later format.
  Installed installed();
  void install();
  // All but the slots. Returns a line for each thing removed.
  std::vector<std::string> remove();
  std::vector<std::string> remove_slots(const std::string& prefix);

  // A query for members_in, which orders them the same way each time.
  std::string members_query(std::span<const TableRef> tables, CaptureKind kind) const;
  static std::vector<Member> members_in(const postgres::Result& result);
  // Sets the member up under a new number, if it has none.
  void capture(Member& member, CaptureKind kind);

 private:
  std::vector<std::string> log_tables();
  std::string shape(CaptureKind kind) const;
  std::string keep_whole_rows(const Member& member);
  std::vector<std::string> restore_identities();

  postgres::Connection connection_;
  std::string database_;
  std::string schema_;  // quoted
  std::string tag_;
};

}  // namespace dbcall::capture
