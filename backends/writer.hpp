#pragma once

#include <optional>
#include <span>

#include "backends/source.hpp"
#include "core/updates.hpp"

namespace dbcall {

// How long a writer waits for a lock before it reports a WriteConflict.
inline constexpr int kLockSeconds = 5;

// The writing side of a source. What the source will not accept is a Refusal, another writer in the way a
// WriteConflict, and any other fault a Failure. After any of them the transaction can only be rolled back, wholly or to
// a mark.
class Writer {
 public:
  virtual ~Writer() = default;

  // The same in every process that reaches this database, however it spells the address. Writers begin in this order.
  // Two sources with one identity would wait for each other.
  virtual std::string identity() = 0;
  // In place of Source::begin_read. No other dbcall writes here until the transaction ends, and the source's statements
  // see what it has written. Source::end_read rolls back what is not committed.
  virtual Source::Version begin_write() = 0;

  // Whose changes `apply` reports from now on, in this transaction: these tables and views, or every table.
  virtual void observe(std::span<const TableRef> tables) = 0;
  virtual void observe_all() = 0;
  // Writes in batches, in an order that foreign keys accept. No row is matched by two of the updates, unless both
  // delete it. Returns what really happened to what is observed, with defaults, cascades and the source's triggers.
  virtual ChangeSet apply(std::span<const UpdateBatch* const> updates) = 0;

  // What each column takes when an Insert leaves it out. Nothing where only the source can tell, row by row.
  virtual std::vector<std::optional<Value>> defaults(const Table& table) = 0;
  // Whether inserting, or deleting, rows of the table changes nothing else, and is accepted in any order.
  virtual bool has_independent_rows(const TableRef& table, Sign sign) = 0;

  // Marks nest. Each ends by one of the other two.
  virtual void mark() = 0;
  virtual void roll_back_to_mark() = 0;
  virtual void drop_mark() = 0;

  // Runs a statement that changes a definition or one of dbcall's own tables, and is not observed. The catalog follows.
  virtual void execute(const Statement& statement) = 0;

  // Has the source make every check, and take every lock, that it would otherwise leave to the commit.
  virtual void prepare() = 0;
  // Ends the transaction. If the connection is lost, it may have committed all the same.
  virtual void commit() = 0;
};

}  // namespace dbcall
