#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/aggregation.hpp"
#include "core/numbers/arithmetic.hpp"
#include "core/statement.hpp"
#include "core/symbols.hpp"
#include "sqlgen/sql_value.hpp"

namespace dbcall {

enum class SqlStyle : uint8_t {
  Executed,  // with parameters, and the functions that dbcall registers
  Printed,   // for the source's own shell: constants in place, and nothing assumed about the rows
};

// All that differs between databases. One is made for each statement, and collects its parameters. Any method may
// throw Untranslatable.
class Dialect {
 public:
  Dialect(SqlStyle style, Symbols& symbols) : style_(style), symbols_(symbols) {}
  virtual ~Dialect() = default;

  virtual std::string table(const Table& table) const = 0;
  // `reference` is the column as it is stored.
  virtual SqlValue column(const Table& table, size_t column, std::string reference) const = 0;
  // A value that differs from row to row of a table without a primary key.
  virtual SqlValue row_identity(const Table& table, const std::string& alias) const = 0;
  SqlValue constant(Value value);
  // A query that gives these rows, and fills in what is known of its columns. Few rows are written out, unless
  // the source must be able to look them up.
  std::string rows(const RelationRef& rows, std::vector<SqlValue>& columns, bool are_looked_up);

  // These hold only between values that are not null, and whose kinds meet.
  virtual std::string equal(const SqlValue& a, const SqlValue& b) = 0;
  virtual std::string ordered(const SqlValue& a, std::string_view op, const SqlValue& b) = 0;
  virtual std::string like(const SqlValue& text, const SqlValue& pattern) = 0;
  // A plain `a IN (...)` is right for this constant.
  virtual bool can_list(const SqlValue& a, const SqlValue& constant) const = 0;
  // Both may be null, and null equals null.
  virtual std::string same(const SqlValue& a, const SqlValue& b) = 0;
  // A test that a remote table's column passes if it is the same as `key` in some row of the common table `rows`.
  virtual std::string among(const SqlValue& /*column*/, const SqlValue& /*key*/, const std::string& /*rows*/) {
    return kAlways;
  }
  // The standard order, between values that are not null.
  virtual std::string precedes(const SqlValue& a, const SqlValue& b) = 0;
  virtual std::string fails(const std::string& condition) const = 0;

  virtual SqlValue apply(Function function, std::span<const SqlValue> arguments) = 0;
  virtual SqlValue aggregate(Aggregation aggregation, const SqlValue& value) = 0;
  // Null comes first.
  virtual std::string sort_key(const SqlValue& value, bool descending) const = 0;
  // Prepares values to be the branches of one CASE or UNION, and describes the result.
  SqlValue unite(std::span<SqlValue> values) const;
  // Whether a subquery should pass the column on as it is stored, to be converted later.
  virtual bool passes_stored(const SqlValue& value) const = 0;

  // What is known of a column of a derived relation that holds all these values.
  SqlValue derived_column(std::span<const SqlValue> values) const;
  // A value as it goes into such a column, and as it comes out.
  virtual std::string derived_cell(const SqlValue& value, const SqlValue& column) const = 0;
  SqlValue read_derived(const SqlValue& column, std::string reference) const;
  // The value in the form that can be looked up among those of a derived column.
  virtual SqlValue bare(const SqlValue& value) const = 0;
  // Whether a recursive table may be read in a subquery of its own definition, though only once. If not, each
  // recursive SELECT reads it directly.
  virtual bool nests_recursion() const = 0;
  // A condition that always holds, and keeps the planner from preparing for a large derived relation; or kAlways.
  virtual std::string expects_few(const std::string& /*column*/) const { return kAlways; }
  // Joins a table after those before it, if the source can be told to.
  virtual std::string_view join_in_order() const = 0;
  // Whether an index can find the key in the column, and only LATERAL makes sure that it does.
  virtual bool must_force_index(const Table& table, size_t column, const SqlValue& key) const = 0;
  // A condition that holds where this one does, and elsewhere makes the source refuse the statement.
  virtual std::string refuses_unless(const std::string& condition) const = 0;

  // Ends a subquery whose select list must be computed for exactly the rows that pass its WHERE.
  virtual std::string fence() const = 0;
  virtual std::string limit(std::optional<size_t> count, size_t offset) const = 0;
  // Whether the planner itself turns EXISTS into a join when no index helps.
  virtual bool plans_semi_joins() const = 0;
  virtual size_t most_joins() const = 0;
  // Past this many tables in WITH, the planner takes longer than several statements would.
  virtual size_t most_common_tables() const { return SIZE_MAX; }

  // Numbers the parameters that the text uses.
  Statement finish(std::string_view text) const;
  // Printed SQL that may round otherwise than dbcall does.
  bool is_approximate() const { return approximate_; }

 protected:
  bool is_printed() const { return style_ == SqlStyle::Printed; }
  Symbols& symbols() const { return symbols_; }
  std::string parameter(std::variant<Value, RowsParameter> value);
  void note_approximate() { approximate_ = true; }
  // The decimal places of a column declared as NUMERIC(p, s).
  static std::optional<int> declared_scale(const Column& column);

 private:
  virtual std::string literal(Value value) = 0;
  virtual std::string rows_parameter(const RelationRef& rows, std::span<const SqlValue> columns) = 0;
  virtual void adapt(SqlValue& value, const SqlValue& common) const = 0;
  // One of the values, if a derived column can hold them all in the type that it is stored in.
  virtual const SqlValue* stored_like(std::span<const SqlValue> values) const = 0;
  virtual char parameter_sign() const = 0;
  SqlValue describe(Value value) const;

  SqlStyle style_;
  Symbols& symbols_;
  std::vector<std::variant<Value, RowsParameter>> parameters_;
  bool approximate_ = false;
};

// For one statement of this source.
std::unique_ptr<Dialect> make_dialect(const Catalog& source, SqlStyle style, Symbols& symbols);

std::unique_ptr<Dialect> make_sqlite_dialect(SqlStyle style, Symbols& symbols, TextStorage storage);
std::unique_ptr<Dialect> make_postgres_dialect(SqlStyle style, Symbols& symbols, TextStorage storage);

}  // namespace dbcall
