// Begins sources for writing.
#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "backends/csv/csv_source.hpp"
#include "backends/writer.hpp"
#include "session/sources/sources.hpp"

namespace dbcall {

// All writers take their locks in one order, so none waits for another that waits for it. Of two names for one
// database only one can be begun, since the second would wait for the first.
std::vector<Sources::Entry*> Sources::writing_order(const SourceUse& use) {
  std::map<std::string, Entry*> by_identity;
  for (const bool is_written : {true, false}) {
    for (Entry& entry : entries_) {
      const std::string& name = entry.declared.name;
      if (use.written.contains(name) != is_written) continue;
      entry.write_fault.reset();
      entry.twin = nullptr;
      if (!entry.live || entry.fault || entry.live->writer() == nullptr || !use.touches(name)) continue;
      const auto [first, is_new] = by_identity.emplace(entry.live->writer()->identity(), &entry);
      if (is_new) continue;
      Entry& begun = *first->second;
      if (!use.looks_back) {
        entry.twin = begun.live.get();
        continue;
      }
      entry.write_fault = {
          fmt::format("the sources '{}' and '{}' are one database", begun.declared.name, name), kNowhere,
          "Steps and named rules would not see under one name what is written under the other. Use only one."};
      if (use.read.contains(name)) begun.write_fault = entry.write_fault;
    }
  }
  std::vector<Entry*> order;
  for (const auto& item : by_identity) {
    if (!item.second->write_fault) order.push_back(item.second);
  }
  return order;
}

std::vector<Source*> Sources::lock(const SourceUse& use, const Listener& listener) {
  std::vector<Source*> begun;
  for (Entry* entry : writing_order(use)) {
    try {
      note_version(*entry, entry->live->writer()->begin_write(), true, listener);
      begun.push_back(entry->live.get());
    } catch (const Stopped&) {
      throw;
    } catch (const WriteConflict&) {
      throw;
    } catch (const Failure& failure) {
      // It may still be read, and the goal may never write it.
      entry->live->end_read();
      entry->write_fault = failure.problem();
    }
  }
  begin_read(listener, begun);
  return begun;
}

Catalog& Sources::written_as(Catalog& source) const {
  const auto entry = std::ranges::find_if(entries_, [&](const Entry& next) { return next.live.get() == &source; });
  return entry != entries_.end() && entry->twin != nullptr ? *entry->twin : source;
}

Problem Sources::why_not_written(const Catalog& source) const {
  const std::string& name = source.name();
  const auto entry = std::ranges::find_if(entries_, [&](const Entry& next) { return next.declared.name == name; });
  if (entry != entries_.end() && entry->live && csv::is_csv(*entry->live)) {
    return {fmt::format("the source '{}' is CSV, which cannot be updated", name), kNowhere,
            "Copy it to a database with dbcall snapshot, and update that."};
  }
  if (access_ == Access::ReadOnly) {
    return {fmt::format("the source '{}' is open only for reading", name), kNowhere,
            "Pass --write to change it, or --dry-run to see what would change."};
  }
  if (entry != entries_.end() && entry->write_fault) return *entry->write_fault;
  if (entry != entries_.end() && entry->live && entry->live->writer() != nullptr)
    return {fmt::format("this transaction did not expect to write the source '{}'", name)};
  return {fmt::format("the source '{}' is read-only", name), kNowhere, "Make it writable, or update a copy of it."};
}

}  // namespace dbcall
