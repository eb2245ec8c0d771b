#include "cache/conclusions.hpp"

#include <algorithm>

#include "core/dates.hpp"

namespace dbcall {

Conclusions::Firing::Firing(Conclusions& conclusions) : conclusions_(conclusions) {
  // What has outdated a note by now must not pass for the work of these rules.
  std::erase_if(conclusions.with_notes_, [&](PredicateKey key) { return conclusions.current(key) == nullptr; });
  ++conclusions.firing_;
}

Conclusions::Firing::~Firing() {
  if (--conclusions_.firing_ > 0) return;
  for (const PredicateKey key : conclusions_.with_notes_) {
    const auto found = conclusions_.entries_.find(key);
    if (found == conclusions_.entries_.end()) continue;
    for (Read& read : found->second.reads)
      read.version = read.is_note ? conclusions_.version_of_(read.key) : read.version;
  }
}

bool Conclusions::is_outdated(const Entry& entry) const {
  return std::ranges::any_of(entry.reads, [&](const Read& read) {
    return !(read.is_note && firing_ > 0) && version_of_(read.key) != read.version;
  });
}

void Conclusions::keep(PredicateKey key, Facts facts, std::vector<TableRef> tables,
                       std::span<const PredicateKey> dynamic_reads, std::span<const PredicateKey> notes) {
  Entry entry{std::move(facts), nullptr, std::move(tables), {}, current_day()};
  for (const PredicateKey read : dynamic_reads)
    entry.reads.push_back({read, version_of_(read), std::ranges::count(notes, read) > 0});
  entries_[key] = std::move(entry);
  if (!notes.empty()) with_notes_.insert(key);
}

// Null if there is none. One that is outdated is dropped.
Conclusions::Entry* Conclusions::current(PredicateKey key) {
  const auto found = entries_.find(key);
  if (found == entries_.end()) return nullptr;
  if (!is_outdated(found->second)) return &found->second;
  entries_.erase(found);
  return nullptr;
}

RelationRef Conclusions::find(PredicateKey key) {
  Entry* entry = current(key);
  if (entry == nullptr) return nullptr;
  if (!entry->rows) {
    entry->rows = entry->facts();
    entry->facts = nullptr;
  }
  return entry->rows;
}

void Conclusions::source_changed(const Catalog& source) {
  std::erase_if(entries_,
                [&](const auto& item) { return std::ranges::count(item.second.tables, &source, &Table::catalog) > 0; });
}

void Conclusions::goal_ended() {
  const int64_t day = current_day();
  std::erase_if(entries_, [&](const auto& item) {
    return item.second.day != day || std::ranges::any_of(item.second.tables, &Table::is_volatile);
  });
}

}  // namespace dbcall
