#pragma once

#include "backends/writing/table_traits.hpp"
#include "core/updates.hpp"

namespace dbcall::writing {

// Rows of one table that are written alike.
struct Step {
  enum class Kind : uint8_t {
    Delete,
    Modify,
    Insert,
    Park,    // a Modify that frees a key for a while; a later step gives the row its real one
    Lift,    // frees a key by taking the row out...
    Return,  // ...and puts it back, modified. These follow in the order of their Lifts.
  };

  Kind kind = Kind::Insert;
  TableRef table = {};
  Position position = kNowhere;
  Columns columns = {};          // those that get `values`
  Columns defaulted = {};        // of a Modify: those that get their defaults again
  Relation ids = Relation();     // of the rows, as RowFinder gave them
  Relation before = Relation();  // the same rows
  Relation values = Relation();
  bool keeps_order = false;  // a row may take the key of one before it

  size_t size() const { return kind == Kind::Insert ? values.size() : ids.size(); }
  bool changes(std::span<const size_t> some) const { return overlap(columns, some) || overlap(defaulted, some); }
  // One of the same form, with no rows.
  Step like(Kind other) const;
  void add_row_of(const Step& other, size_t row);
  // What the row will have in these columns. A default, which is not known yet, is null.
  Row after(size_t row, std::span<const size_t> some, std::vector<Value>& picked) const;
};

struct TableSteps {
  TableRef table = {};
  std::vector<Step> deletes = {};
  std::vector<Step> parks = {};
  std::vector<Step> modifies = {};
  std::vector<Step> inserts = {};
};

// Steps, in their order, whose foreign keys may hold only once all are done.
using Knot = std::vector<Step>;

// A row was refused because another has its key.
class KeyTaken : public Refusal {
 public:
  using Refusal::Refusal;
};

struct FoundRows {
  Relation ids;   // what tells a row from all others, in a form that only its source understands
  Relation rows;  // as rules read them
};

// What steps are made from.
class RowFinder {
 public:
  virtual ~RowFinder() = default;
  virtual const TableTraits& traits(const TableRef& table) = 0;
  // At least the rows that have one of the keys in `columns`, each once. Columns that are not wanted may be null.
  virtual FoundRows find(const TableRef& table, const Columns& columns, const RowSet& keys,
                         const std::vector<bool>& wanted) = 0;
};

inline bool has_null(Row row) { return std::ranges::any_of(row, &Value::is_null); }

// For messages: a value as a rule writes it, `account(id: 1, owner: ann)`, and `cannot insert account(...)`.
std::string value_text(Value value, const Symbols& symbols);
std::string row_text(const Table& table, std::span<const size_t> columns, Row values, const Symbols& symbols);
std::string cannot_write(const Step& step, std::optional<size_t> row, const Symbols& symbols);

}  // namespace dbcall::writing
