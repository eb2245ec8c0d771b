#include "cache/conclusions.hpp"

#include <algorithm>
#include <chrono>

namespace dbcall {
namespace {

int64_t day_number() {
  return std::chrono::floor<std::chrono::days>(std::chrono::system_clock::now()).time_since_epoch().count();
}

}  // namespace

void Conclusions::keep(PredicateKey key, Facts facts, std::vector<TableRef> tables,
                       std::span<const PredicateKey> dynamic_reads) {
  Entry entry{std::move(facts), nullptr, std::move(tables), {}, day_number()};
  for (const PredicateKey read : dynamic_reads) entry.versions.emplace_back(read, version_of_(read));
  entries_[key] = std::move(entry);
}

RelationRef Conclusions::find(PredicateKey key) {
  const auto found = entries_.find(key);
  if (found == entries_.end()) return nullptr;
  Entry& entry = found->second;
  if (std::ranges::any_of(entry.versions, [&](const auto& read) { return version_of_(read.first) != read.second; })) {
    entries_.erase(found);
    return nullptr;
  }
  if (!entry.rows) {
    entry.rows = entry.facts();
    entry.facts = nullptr;
  }
  return entry.rows;
}

void Conclusions::source_changed(const Catalog& source) {
  std::erase_if(entries_,
                [&](const auto& item) { return std::ranges::count(item.second.tables, &source, &Table::catalog) > 0; });
}

void Conclusions::goal_ended() {
  const int64_t day = day_number();
  std::erase_if(entries_, [&](const auto& item) {
    return item.second.day != day || std::ranges::any_of(item.second.tables, &Table::is_volatile);
  });
}

}  // namespace dbcall
