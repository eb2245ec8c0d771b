#pragma once

#include "dbcall/watch.hpp"
#include "engine/active/constraints/denial.hpp"
#include "session/watch/follower.hpp"
#include "session/watch/materializing/materialized_table.hpp"
#include "session/watch/trouble.hpp"

namespace dbcall::watching {

// All that a watch keeps the answers of: its goals, the violations of constraints, and materialized predicates.
class Followers {
 public:
  Followers(Workspace& workspace, const std::vector<Goal>& goals);

  // Links them to the schemas as they are now, and returns what they read. Those that read something else than before
  // start afresh.
  std::vector<Base> survey(GoalContext& context);
  // Whether one reads the dictionary, or calls a goal that is made at run time.
  bool may_read_any() const { return may_read_any_; }
  // They have missed changes.
  void forget() { forget(false); }
  // How long until the answers of today/1 change, if any of them calls it.
  std::optional<std::chrono::nanoseconds> rest_of_day() const;
  // One that fails does not keep the others from following. It is tried again when what it reads changes, or if
  // `retries`. Returns the first error, if any of them still has one. Throws Stopped.
  std::exception_ptr follow(GoalContext& context, const ChangeSet& changes, bool retries);

  // The sources of the tables that differ from their predicates.
  std::vector<Source*> sources_to_write() const;
  void write_tables(Transaction& transaction, GoalContext& context);
  void tables_written();
  // What they hold is no longer known.
  void doubt_tables();
  bool is_any_table_among(std::span<const Base> bases) const;
  size_t table_count() const { return tables_.size(); }

  std::vector<std::vector<std::string>> column_names() const;
  bool are_goals_current() const;
  // Returns the number of rows.
  size_t tell_answers(ChangeSink& sink);
  void tell_violations();

 private:
  struct Followed {
    Follower follower;
    std::vector<Base> bases = {};
    std::exception_ptr error = {};
    bool is_new = true;
    bool reads_date = false;
  };
  struct Table {
    MaterializedTable table;
    TableRef known = {};  // what was written last; null if it must be compared whole
    bool is_unchecked = true;
  };

  void define(std::vector<Followed>& group, size_t index, const Query& linked, const std::vector<uint32_t>& outputs,
              GoalContext& context);
  void forget(bool only_if_dated);
  void survey_constraints(GoalContext& context);
  void survey_tables(GoalContext& context);
  void follow(Followed& followed, Position position, GoalContext& context, const ChangeSet& changes, bool retries);
  bool needs_writing(size_t table) const;

  Workspace& workspace_;
  std::vector<Query> queries_;
  std::vector<Denial> denials_;
  std::vector<Table> tables_;
  // One for each of those.
  std::vector<Followed> answers_;
  std::vector<Followed> violations_;
  std::vector<Followed> rows_;
  bool may_read_any_ = false;
  bool reads_date_ = false;
  std::chrono::sys_days day_;
};

}  // namespace dbcall::watching
