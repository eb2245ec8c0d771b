#pragma once

#include <map>

#include "backends/capture/postgres/installation.hpp"
#include "backends/capture/postgres/row_text.hpp"

namespace dbcall::capture {

// A captured relation, and how its rows become those of the watched tables.
struct Captured {
  struct Field {
    ColumnType type = ColumnType::Other;
    std::string cast;  // its type, if only the server can tell its text from how it prints
  };
  struct Use {
    TableRef table;
    std::vector<size_t> fields;  // for each of its columns
  };

  int64_t number = 0;
  std::string name;
  Snapshot since;                    // sees the transactions that wrote to it before it was captured
  std::vector<std::string> columns;  // quoted as the server does
  std::vector<Field> fields;
  std::vector<Use> uses;
};

// By number.
using CapturedRelations = std::map<int64_t, Captured>;
CapturedRelations describe_captured(Installation& installation, std::span<const Member> members,
                                    std::span<const TableRef> tables);

// A record does not fit its relation.
struct Misfit {
  const Captured* relation;
};

// Gathers records into transactions, ordered by their last records. Of two that wrote the same row, the first had
// committed before the second wrote it.
class Transactions {
 public:
  struct Transaction {
    Xid xid = 0;
    ChangeSet changes;
  };

  explicit Transactions(Symbols& symbols) : symbols_(symbols) {}

  // It counts, even if it has no record.
  void touch(Xid xid) { gathered_[xid].last = ++records_; }
  void add(Xid xid, const Captured& relation, const FieldChange& change);
  // Adds rows that are spelled as records. Throws Misfit.
  void add(Xid xid, const Captured& relation, std::optional<std::string_view> before,
           std::optional<std::string_view> after);
  // Throws Misfit.
  std::vector<Transaction> finish(postgres::Connection& connection);

 private:
  static constexpr size_t kNoRow = SIZE_MAX;
  struct Step {
    const Captured::Use* use;
    size_t before;  // where the rows start in cells_
    size_t after;
  };
  struct Gathered {
    size_t last = 0;
    std::vector<Step> steps;
  };
  struct Uncast {
    const Captured* relation = nullptr;
    std::string array = "{";
    std::vector<size_t> cells;
  };

  size_t add_row(const Captured& relation, const Captured::Use& use, const Fields& fields);
  Value value_of(std::string_view text, ColumnType type);
  void cast(postgres::Connection& connection);
  ChangeSet sum(const Gathered& gathered) const;

  Symbols& symbols_;
  size_t records_ = 0;
  std::map<Xid, Gathered> gathered_;
  std::vector<Value> cells_;
  std::map<const Captured::Field*, Uncast> uncast_;
};

}  // namespace dbcall::capture
