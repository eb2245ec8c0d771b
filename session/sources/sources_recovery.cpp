// Finishes transactions over several sources that were interrupted.
#include <algorithm>

#include "backends/commit/recovery.hpp"
#include "backends/csv/csv_source.hpp"
#include "session/sources/sources.hpp"

namespace dbcall {

commit::Recovery Sources::recovery(const Listener& listener) const {
  std::vector<commit::Site> sites;
  for (const Entry& entry : entries_) {
    if (entry.live && !entry.fault && !entry.is_part && !csv::is_csv(*entry.live)) {
      sites.push_back({entry.live.get(), entry.declared.schema});
    }
  }
  return {std::move(sites), symbols_, {listener.warn, listener.rows_changed}};
}

void Sources::begin_read(const Listener& listener) {
  begin_read(listener, {});
  if (!has_new_source_) return;
  commit::Recovery start = recovery(listener);
  if (start.finds_records()) {
    end_read();
    start.at_start(access_ == Access::Write);
    begin_read(listener, {});
  }
  has_new_source_ = false;
}

// Constraints must not be checked on half of another transaction, so that is finished first.
std::vector<Source*> Sources::begin_write(const SourceUse& use, const Listener& listener) {
  for (bool is_first = true;; is_first = false) {
    std::vector<Source*> begun = lock(use, listener);
    if (access_ != Access::Write) return begun;
    commit::Recovery others = recovery(listener);
    // A source that is not locked may be behind only because its commit is under way, again and again.
    const auto matters = [&](const Source* source) { return is_first || std::ranges::count(begun, source) > 0; };
    if (std::ranges::none_of(others.sources_behind(), matters)) return begun;
    end_read();
    others.finish();
  }
}

}  // namespace dbcall
