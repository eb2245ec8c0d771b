#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "backends/names.hpp"
#include "backends/probes.hpp"
#include "backends/source.hpp"

namespace dbcall {

// What all sources share: definitions and probes are read on demand, and kept for as long as they are true.
class CachedSource : public Source {
 public:
  explicit CachedSource(std::string name) : name_(std::move(name)) {}

  const std::string& name() const final { return name_; }
  const std::vector<std::string>& table_names() final;
  TableRef describe(const std::string& table_name) final;
  double estimated_rows(const Table& table) final;
  bool holds_nulls(const Table& table, size_t column) final;
  bool holds_irregular_text(const Table& table, size_t column) final;

  // For its own Writer, whose changes do not move the version.
  Probes& probes() { return probes_; }
  void note_written(const std::string& table);
  void note_own_definitions();
  void mark() { probes_.mark(); }
  // Whether definitions may have been taken back too.
  bool roll_back_to_mark();
  void drop_mark() { probes_.drop_mark(); }

 protected:
  // How much may have changed since the last read. Each includes those before it.
  enum class Change : uint8_t { None, Rows, PerhapsDefinitions, Definitions };

  void note(Change change) { change_ = std::max(change_, change); }
  // Called once a read has begun: forgets what the changes noted may have made false.
  Version catch_up();
  // Called once a write, which is the outermost mark, has ended.
  void end_write(bool is_committed);
  bool has_row_where(const Table& table, const Probes::Key& key, const std::string& test);

  virtual std::vector<std::string> read_table_names() = 0;
  // Leaves out the tables that do not exist.
  virtual std::vector<Table> read_tables(const std::vector<std::string>& names) = 0;
  virtual double read_estimated_rows(const Table& table) = 0;
  // `query` selects at most one row.
  virtual bool finds_row(const std::string& query) = 0;
  // The SQL test for a value that reads as other than it is stored; empty if the column can hold none.
  virtual std::string irregular_text_test(const Column& column) const = 0;

 private:
  std::vector<std::string> read_visible_names();
  bool refresh_definitions();
  void forget_written();

  std::string name_;
  Version version_;
  Change change_ = Change::None;
  std::optional<std::vector<std::string>> names_;
  std::map<std::string, TableRef> tables_;
  std::map<std::string, double> sizes_;
  Probes probes_;
  std::map<Probes::Key, bool> view_probes_;      // true until anything is written
  std::map<Probes::Key, bool> volatile_probes_;  // true for one read only
  std::set<std::string> written_;                // in this transaction
  bool has_own_definitions_ = false;             // the same
};

}  // namespace dbcall
