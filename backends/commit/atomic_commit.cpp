#include "backends/commit/atomic_commit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "backends/commit/lookup.hpp"
#include "backends/commit/notices.hpp"
#include "backends/commit/recovery.hpp"
#include "backends/commit/redo.hpp"
#include "backends/commit/ticket.hpp"

namespace dbcall::commit {
namespace {

// Beside a table that it writes, so that whoever is given that table also finds the journal.
std::string journal_schema(const Participant& participant, Symbols& symbols) {
  Source& source = *participant.source;
  if (source.dialect() == DialectKind::Sqlite || !participant.schema.empty()) return participant.schema;
  if (!source.table_names().empty()) return source.describe(source.table_names()[0])->schema;
  return text_of(look_up(source, symbols, "SELECT current_schema()::text", 1)[0][0], symbols);
}

Record new_record(std::span<const Participant> written, Symbols& symbols) {
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  Record record{.id = random_id(), .started = std::chrono::duration_cast<std::chrono::microseconds>(now).count()};
  for (const Participant& next : written) {
    record.parts.push_back({next.source->name(), whereabouts_of(*next.source, symbols), journal_schema(next, symbols)});
  }
  return record;
}

class Commit {
 public:
  Commit(std::span<const Participant> written, Symbols& symbols, Limits& limits)
      : written_(written), symbols_(symbols), limits_(limits), persistence_(limits) {}

  void run() {
    if (written_.size() > 1) add_records();
    for (const Participant& next : written_) tickets_.emplace_back(*next.source, symbols_);
    for (const Participant& next : written_) next.source->writer()->prepare();
    limits_.check("the transaction");
    decide();
    bool is_whole = true;
    for (size_t place = 1; place < written_.size(); ++place) is_whole = follow(place) && is_whole;
    if (written_.size() > 1) finish(is_whole);
  }

 private:
  Source& source(size_t place) const { return *written_[place].source; }
  Journal journal(size_t place) const { return {source(place), record_.parts[place].schema, symbols_}; }

  void add_records() {
    record_ = new_record(written_, symbols_);
    redo_ = write_redo(written_, symbols_);
    Record record = record_;
    for (; record.place < written_.size(); ++record.place) {
      journal(record.place).add(record, redo_after(redo_, record.place));
    }
  }

  // The first commit decides for all.
  void decide() {
    try {
      source(0).writer()->commit();
    } catch (const Refusal&) {
      throw;
    } catch (const Failure& failure) {
      if (written_.size() == 1 && source(0).dialect() == DialectKind::Sqlite) throw;
      const Outcome outcome = outcome_of_first();
      if (outcome == Outcome::Committed) return;
      if (outcome == Outcome::Unknown) throw in_doubt(failure);
      if (dynamic_cast<const Stopped*>(&failure) != nullptr) throw;
      throw Failure(failure.what(), kNowhere, "The transaction did not commit, and has changed nothing.");
    }
  }

  Outcome outcome_of_first() {
    const Outcome told = tickets_[0].outcome(persistence_);
    if (told != Outcome::Unknown || written_.size() == 1) return told;
    persistence_.overrule_stop();
    try {
      source(0).begin_read();
      const Site site{&source(0), record_.parts[0].schema};
      const auto all = survey({&site, 1}, symbols_).decided;
      source(0).end_read();
      if (std::ranges::any_of(all, [&](const auto& next) { return next.record.id == record_.id; }))
        return Outcome::Committed;
      // A server may be committing still.
      return source(0).dialect() == DialectKind::Sqlite ? Outcome::RolledBack : Outcome::Unknown;
    } catch (const Failure&) {
      return Outcome::Unknown;
    }
  }

  Failure in_doubt(const Failure& cause) const {
    const std::string others = written_.size() == 1 ? ""
                                                    : "If it did, the next start with --write and the same sources "
                                                      "finishes it; if not, no source has changed. ";
    std::string hint = others + "Find out before you run it again. " + tickets_[0].advice();
    if (hint.ends_with(' ')) hint.pop_back();
    return Failure(fmt::format("it is not known whether the transaction committed: {}", cause.what()), kNowhere, hint);
  }

  // Whether it is sure to have committed.
  bool follow(size_t place) {
    try {
      persistence_.overrule_stop();
      source(place).writer()->commit();
      return true;
    } catch (const Failure&) {
      return tickets_[place].outcome(persistence_) == Outcome::Committed;
    }
  }

  void finish(bool is_whole) {
    std::vector<Site> sites;
    sites.reserve(written_.size());
    for (size_t place = 0; place < written_.size(); ++place)
      sites.push_back({&source(place), record_.parts[place].schema});
    Recovery recovery(std::move(sites), symbols_, {});
    while (true) {
      try {
        persistence_.overrule_stop();
        return recovery.finish(Recovery::Own{record_.id, redo_});
      } catch (const Failure& failure) {
        if (is_whole) return;  // Only the records are left, for a later transaction to remove.
        const bool is_obstructed = dynamic_cast<const Obstructed*>(&failure) != nullptr;
        if (is_obstructed || !persistence_.tries_again()) throw left_unfinished(failure);
      }
    }
  }

  UnfinishedCommit left_unfinished(const Failure& cause) const {
    const std::string title = title_of(record_);
    if (std::string_view(cause.what()).starts_with(title)) {
      return UnfinishedCommit(cause.what(), kNowhere, "Do not run it again. " + cause.problem().hint);
    }
    return UnfinishedCommit(
        fmt::format("{} is unfinished: it has committed in '{}', but could not be finished in the others: {}", title,
                    source(0).name(), cause.what()),
        kNowhere, "Do not run it again. The next start with --write and the same sources finishes it.");
  }

  std::span<const Participant> written_;
  Symbols& symbols_;
  Limits& limits_;
  Persistence persistence_;
  Record record_;
  std::string redo_;
  std::vector<Ticket> tickets_;
};

}  // namespace
}  // namespace dbcall::commit

namespace dbcall {

void commit_together(std::span<const Participant> participants, Symbols& symbols, Limits& limits) {
  if (!participants.empty()) commit::Commit(participants, symbols, limits).run();
}

}  // namespace dbcall
