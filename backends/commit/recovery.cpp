#include "backends/commit/recovery.hpp"

#include <algorithm>
#include <chrono>
#include <set>
#include <thread>
#include <utility>

#include "backends/commit/consent.hpp"
#include "backends/commit/notices.hpp"
#include "backends/commit/redo.hpp"

namespace dbcall::commit {
namespace {

// A reader takes no lock, so it tells a commit that is under way from one that has stopped only by looking again.
constexpr int kLooks = 7;
constexpr std::chrono::milliseconds kFirstPause(4);

// From first to last, so that a record outlives all those that hold the redo of its share.
void remove_records(const Decided& decided, const Hold& hold) {
  hold.end_reads();
  for (size_t place = 0; place < decided.shares.size(); ++place) {
    const Decided::Share& share = decided.shares[place];
    if (!share.is_recorded || !share.journal) continue;
    hold.require_written(share.journal->source());
    share.journal->remove({.id = decided.record.id, .place = place});
    share.journal->source().writer()->commit();
  }
}

std::vector<Source*> sources_of(const Decided& decided) {
  std::vector<Source*> sources;
  for (const Decided::Share& share : decided.shares) {
    if (share.journal) sources.push_back(&share.journal->source());
  }
  return sources;
}

}  // namespace

Recovery::Recovery(std::vector<Site> sites, Symbols& symbols, Listener listener)
    : sites_(std::move(sites)), symbols_(symbols), listener_(std::move(listener)) {}

bool Recovery::finds_records() {
  try {
    return !survey(sites_, symbols_).decided.empty();
  } catch (const Stopped&) {
    throw;
  } catch (const Failure&) {
    return true;  // The closer look names the fault.
  }
}

void Recovery::at_start(bool may_write) {
  try {
    if (may_write) finish();
    warn_of_unfinished();
  } catch (const Stopped&) {
    throw;
  } catch (const WriteConflict&) {
    at_start(false);
  } catch (const Failure& failure) {
    Problem warning = failure.problem();
    warning.severity = Problem::Severity::Warning;
    listener_.tell(warning);
  }
}

void Recovery::warn_of_unfinished() {
  std::set<int64_t> suspects;
  std::vector<Problem> warnings;
  for (int look = 0; look < kLooks; ++look) {
    if (look > 0) std::this_thread::sleep_for(kFirstPause * (1 << (look - 1)));
    const Hold reads = Hold::for_reading(sites_);
    warnings.clear();
    for (const Decided& decided : survey(sites_, symbols_).decided) {
      if (decided.open_places().empty()) continue;
      if (look == 0) suspects.insert(decided.record.id);
      if (suspects.contains(decided.record.id))
        warnings.push_back(left_in_a_copy(decided).value_or(unfinished(decided)));
    }
    if (warnings.empty()) return;
  }
  for (Problem& warning : warnings) {
    warning.severity = Problem::Severity::Warning;
    listener_.tell(warning);
  }
}

std::vector<const Source*> Recovery::sources_behind() {
  const Survey found = survey(sites_, symbols_);
  for (const Problem& warning : found.unreadable) listener_.tell(warning);
  std::vector<const Source*> behind;
  for (const Decided& decided : found.decided) {
    if (const auto doubt = left_in_a_copy(decided)) throw Failure(*doubt);
    for (const size_t place : decided.open_places()) {
      if (const auto& journal = decided.shares[place].journal) behind.push_back(&journal->source());
    }
  }
  return behind;
}

void Recovery::finish(std::optional<Own> own) {
  const std::optional<int64_t> only = own ? std::optional(own->id) : std::nullopt;
  std::vector<Source*> preferred;
  // Each round ends the writes that it commits, so the next takes the locks again.
  while (true) {
    const Hold hold = Hold::for_writing(sites_, preferred);
    std::vector<Decided> due = survey(sites_, symbols_).decided;
    std::erase_if(due, [&](const Decided& next) {
      if (next.can_be_removed()) return false;
      if (next.record.id == only && !next.can_advance()) throw Obstructed(unfinished(next).message);
      return !next.can_advance() || only.value_or(next.record.id) != next.record.id;
    });
    if (due.empty()) return;
    const auto behind = std::ranges::find_if(due, &Decided::can_advance);
    const Decided& next = behind != due.end() ? *behind : due[0];
    const std::vector<Source*> needed = sources_of(next);
    const auto has_given_way = [&](const Source* source) { return hold.has_given_way(*source); };
    if (needed != std::exchange(preferred, needed) && std::ranges::any_of(needed, has_given_way)) continue;
    if (behind != due.end()) {
      advance(next, hold, own);
      continue;
    }
    try {
      remove_records(next, hold);
    } catch (const Failure&) {
      return;  // They do no harm, and go with those of a later transaction.
    }
    if (due.size() == 1) return;
  }
}

void Recovery::require_consent(const Decided& decided, size_t place, std::string_view share) {
  const Journal& journal = *decided.shares[place].journal;
  const std::optional<Consents> consents =
      Consents::of(*std::ranges::find(sites_, &journal.source(), &Site::source), symbols_);
  if (!consents) {
    // Whoever can write a record can guess a name.
    if (!decided.shares[place].has_only_the_name) return;
    throw Obstructed(lacks_consent(decided, place,
                                   "That source has only the name of its part. To be asked there, run in it: " +
                                       Consents::creation(journal.schema())));
  }
  if (consents->take(decided.record, share)) return;
  const std::string agreement = consents->ask(decided.record, share);
  journal.source().writer()->commit();
  throw Obstructed(
      lacks_consent(decided, place, "Read the share in that source, and to agree to it run there: " + agreement));
}

void Recovery::advance(const Decided& decided, const Hold& hold, const std::optional<Own>& own) {
  const std::string redo = own ? std::string(own->redo) : decided.holder.redo(decided.record);
  hold.end_reads();
  bool is_whole = true;
  for (const size_t place : decided.open_places()) {
    const std::optional<Journal>& journal = decided.shares[place].journal;
    if (!journal) {
      is_whole = false;
      continue;
    }
    Source& source = journal->source();
    Record record = decided.record;
    record.place = place;
    listener_.will_write(source);
    try {
      hold.require_written(source);
      const std::string_view share = share_of(redo, place);
      const bool is_own = own && place < sites_.size() && sites_[place].source == &source;
      if (!is_own) require_consent(decided, place, share);
      replay(share, record.insists, source, symbols_);
      journal->add(record, redo_after(redo, place));
      source.writer()->prepare();
      source.writer()->commit();
    } catch (const Stopped&) {
      throw;
    } catch (const WriteConflict&) {
      throw;
    } catch (const Obstructed&) {
      throw;
    } catch (const Refusal& refusal) {
      throw Obstructed(cannot_be_finished(decided, place, refusal.what()));
    } catch (const Failure& failure) {
      throw Failure(cannot_be_finished(decided, place, failure.what()));
    }
  }
  if (is_whole) listener_.tell(finished(decided));
}

}  // namespace dbcall::commit
