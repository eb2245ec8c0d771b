#pragma once

#include "engine/forward/fixpoint/joins/keyed_rows.hpp"
#include "engine/forward/stage.hpp"

namespace dbcall {

// A step of a recursive rule that reads what the recursion does not change: tables, facts, Prolog, a lower stratum.
// It is asked for each key once, a frontier at a time, until its tables are cheaper to read whole.
class Lookup {
 public:
  // `setting.in` are the keys. `spent` is what the frontiers of all the fixpoint's lookups have cost, in rows.
  Lookup(const Node& node, Setting setting, Dictionary& dictionary, double& spent);

  const KeyedRows& rows() const { return rows_; }
  // If not, a key that the rows lack has yet to be fetched.
  bool is_whole() const { return is_whole_; }
  void fetch(const CodeRows& keys);

 private:
  double cost_of(size_t keys);
  bool is_cheaper_whole(double cost) const;
  void read_whole();
  void add(const Relation& found);

  const Node& node_;
  Setting setting_;
  Dictionary& dictionary_;
  double& spent_;
  KeyedRows rows_;
  StageRef by_keys_;
  std::optional<double> table_rows_;
  bool is_whole_ = false;
};

// Whether these variables hold all that there is to a row of the node, which reads one table. It then repeats only
// where the table does, so a fixpoint drops the few repeats for less than the source would take to look for them.
bool gives_whole_rows(const Node& node, const Layout& variables);

}  // namespace dbcall
