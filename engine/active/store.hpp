#pragma once

#include "backends/commit/atomic_commit.hpp"
#include "engine/active/fact_writer.hpp"
#include "engine/active/reasoner.hpp"

namespace dbcall {

// The sources that a transaction may write.
struct WritableSources {
  std::vector<Source*> begun = {};  // for writing
  // Why it may not write another.
  std::function<Problem(const Catalog& source)> obstacle = {};
  // Ends the transaction in all sources but these.
  std::function<void(std::span<Source* const> kept)> release_others = {};
  // The source itself, or the one that was begun if the two are one database.
  std::function<Catalog&(Catalog& source)> written_as = {};
};

// Where a transaction's settled updates go: to the writers of sources, and to dynamic predicates.
class Store {
 public:
  Store(Reasoner& reasoner, WritableSources sources)
      : reasoner_(reasoner), sources_(std::move(sources)), facts_(reasoner.runtime().machine) {}

  // Throws Failure unless it may write there.
  void require_writable(Catalog& source, Position position) const;
  // The table to write in its place. Throws as above.
  TableRef writable(const TableRef& table, Position position) const;
  void observe(std::span<const Base> bases);
  void observe_all();

  // Returns what happened to the tables that are observed, and to all predicates. It takes the batches on tables.
  ChangeSet apply(Updates& updates);
  void execute(Source& source, Statement statement);
  // Does the work, and then takes back all that it changed.
  void tentatively(const std::function<void()>& work);

  std::vector<Source*> written() const;
  // Has the sources make every check that they would leave to the commit.
  void prepare();
  void commit();

 private:
  Participant& participant(Source& source);
  void write(Updates updates, ChangeSet& changes);

  Reasoner& reasoner_;
  WritableSources sources_;
  FactWriter facts_;
  std::vector<Participant> participants_;  // in the order that they were first written
};

}  // namespace dbcall
