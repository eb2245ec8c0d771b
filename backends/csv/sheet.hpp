#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "backends/csv/cells.hpp"
#include "backends/csv/encoding.hpp"
#include "backends/csv/layout.hpp"
#include "backends/sqlite/hash_index.hpp"
#include "core/schema.hpp"

namespace dbcall::csv {

// One state of a file, as a table. Reading it checks every row and decides each column's type; the values of a column
// and the indexes are made when a statement first needs them.
class Sheet {
 public:
  // Throws UnreadableTable.
  Sheet(File& file, Options options, Table named, Limits& limits);
  Sheet(const Sheet&) = delete;
  Sheet& operator=(const Sheet&) = delete;

  const TableRef& table() const { return table_; }
  size_t rows() const { return rows_; }
  // Of rows that were read as data, and may be none.
  const std::vector<Problem>& warnings() const { return warnings_; }
  // About what share of the rows hold any one value of the column.
  double selectivity(size_t column) const;

  bool is_readable(size_t column) const { return !columns_[column].reading.doubt; }
  // Why a column is not readable.
  Problem problem_with(size_t index) const;
  // Throws Failure for a column that is not readable.
  void load(const std::vector<size_t>& columns);
  // Null until it is loaded.
  const Cells* cells(size_t column) const { return columns_[column].cells.get(); }
  const sqlite::HashIndex& index_on(const std::vector<size_t>& columns);

 private:
  struct Stored {
    size_t field;
    std::string name;
    Reading reading;
    std::unique_ptr<Cells> cells = {};
  };

  std::vector<ColumnSurvey> survey(const std::vector<std::string>& names);
  void check_row(const RecordReader& reader) const;
  void check_units_row();
  void check_total_row();
  void warn(Problem problem);
  RecordReader record_at(const char* start) const;
  void sample_row(const char* start);
  Field field_at(const RecordReader& reader, size_t field) const;
  void check_named_columns(const std::vector<std::string>& names) const;
  Column describe(const Stored& column) const;
  std::string remark() const;
  size_t line_of(const char* place) const;

  Limits& limits_;
  Options options_;
  Text text_;
  File file_;
  Layout layout_;
  size_t rows_ = 0;
  const char* last_row_ = nullptr;
  std::vector<std::pair<uint64_t, const char*>> sampled_rows_;  // each with its lot, which is below sample_bound_
  uint64_t sample_bound_ = UINT64_MAX;
  mutable std::vector<std::optional<double>> selectivities_;
  std::vector<Stored> columns_;
  std::map<std::vector<size_t>, sqlite::HashIndex> indexes_;
  TableRef table_;
  std::vector<Problem> warnings_;
};

inline Field Sheet::field_at(const RecordReader& reader, size_t field) const {
  if (field >= layout_.row_width) return {};
  const Field& found = reader.fields()[field];
  for (const std::string& null : options_.nulls) {
    if (found.text == null) return {};
  }
  return found;
}

}  // namespace dbcall::csv
