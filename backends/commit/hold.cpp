#include "backends/commit/hold.hpp"

#include <algorithm>

#include "backends/cached_source.hpp"
#include "backends/writer.hpp"

namespace dbcall::commit {

// It delegates so that the destructor runs if a source fails to begin. Reads come last, to see all that was committed
// before the locks were taken.
Hold::Hold(std::span<const Site> sites, bool writes, std::span<Source* const> preferred) : Hold() {
  if (writes) begin_writes(sites, preferred);
  for (const Site& site : sites) {
    if (std::ranges::count(written_, site.source) == 0) read_.emplace_back(site.source)->begin_read();
  }
}

Hold::~Hold() {
  end_reads();
  for (Source* source : written_) source->end_read();
}

void Hold::begin_writes(std::span<const Site> sites, std::span<Source* const> preferred) {
  std::map<std::string, Source*> by_identity;
  for (const Site& site : sites) {
    Writer* writer = site.source->writer();
    if (writer == nullptr) {
      faults_[site.source] = source_subject(site.source->name()) + " is read-only";
    } else if (Source*& chosen = by_identity[writer->identity()];
               chosen == nullptr || std::ranges::count(preferred, site.source) > 0) {
      chosen = site.source;
    }
  }
  for (const auto& entry : by_identity) {
    try {
      entry.second->writer()->begin_write();
      written_.push_back(entry.second);
    } catch (const Stopped&) {
      throw;
    } catch (const WriteConflict&) {
      throw;
    } catch (const Failure& failure) {
      entry.second->end_read();
      faults_[entry.second] = failure.what();  // It may have no part in what there is to do.
    }
  }
}

bool Hold::has_given_way(const Source& source) const {
  return std::ranges::count(read_, &source) > 0 && !faults_.contains(&source);
}

void Hold::require_written(const Source& source) const {
  if (const auto fault = faults_.find(&source); fault != faults_.end()) throw Failure(fault->second);
  if (has_given_way(source)) throw Failure(source_subject(source.name()) + " is being written under another name");
}

void Hold::end_reads() const {
  for (Source* source : read_) source->end_read();
}

}  // namespace dbcall::commit
