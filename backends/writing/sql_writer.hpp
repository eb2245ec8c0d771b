#pragma once

#include <map>
#include <set>

#include "backends/cached_source.hpp"
#include "backends/writer.hpp"
#include "backends/writing/key_moves.hpp"
#include "core/net_effect.hpp"
#include "core/text.hpp"

namespace dbcall::writing {

// What some updates may change.
struct Reach {
  std::set<std::string> tables = {};  // their own, and those that foreign keys act on
  bool cascades = false;
  bool is_open = false;  // a trigger may write anything

  bool includes(const std::string& table) const { return is_open || tables.contains(table); }
  bool has_side_effects() const { return cascades || is_open; }
};

// What the writers of all kinds of source share: from updates to steps, in order and with values that fit.
class SqlWriter : public Writer, public RowFinder {
 public:
  SqlWriter(CachedSource& source, Symbols& symbols) : source_(source), symbols_(symbols) {}

  void observe(std::span<const TableRef> tables) final;
  void observe_all() final { observes_all_ = true; }
  ChangeSet apply(std::span<const UpdateBatch* const> updates) final;
  bool has_independent_rows(const TableRef& table, Sign sign) final;

 protected:
  CachedSource& source() const { return source_; }
  Symbols& symbols() const { return symbols_; }
  // At the start of a transaction.
  void observe_nothing();
  bool observes(const std::string& table) const { return observes_all_ || observed_.contains(table); }
  // Its changes are wanted for the caller, or to keep its probes true.
  bool watches(const std::string& table) const { return observes(table) || source_.probes().cover(table); }
  // Those that may change, in the order of their names.
  std::vector<TableRef> observed_in(const Reach& reach);
  void refuse_value(const Step& step, size_t row, size_t place, std::string hint) const;

  // Throws unless the transaction can take these updates.
  virtual void check_writable(const UpdateBatch& batch) = 0;
  // Adds the changes to the stored tables that are observed, and tells the source of all that it wrote.
  virtual void write(const std::vector<Knot>& knots, const Reach& reach, NetEffect& effect) = 0;

 private:
  Reach reach_of(std::span<const UpdateBatch* const> updates);
  std::vector<TableRef> views_in(const Reach& reach);
  Relation all_rows(const TableRef& view);
  Updates try_tactics(std::span<const UpdateBatch* const> updates, const Reach& reach, NetEffect& effect);
  Updates carry_out(std::span<const UpdateBatch* const> updates, Tactic tactic, const Reach& reach, NetEffect& effect);
  void check_values(const Step& step);
  void check_inserted(const UpdateBatch& batch, const Reach& reach);

  CachedSource& source_;
  Symbols& symbols_;
  std::map<std::string, TableRef> observed_;
  bool observes_all_ = false;
};

std::string column_list(const Table& table, const Columns& columns);
// Those that are not generated.
Columns settable_columns(const Table& table, const TableTraits& traits);

}  // namespace dbcall::writing
