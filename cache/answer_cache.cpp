#include "cache/answer_cache.hpp"

#include "cache/recording.hpp"
#include "core/dates.hpp"
#include "metaeval/analysis.hpp"

namespace dbcall {
namespace {

// Each try unfolds the goal again.
constexpr size_t kMostTries = 64;
// Each goal looks through all the entries, so even the smallest takes its share of the room.
constexpr size_t kMostEntries = 512;

}  // namespace

AnswerCache::AnswerCache(const Limits& limits, VersionOf version_of)
    : capacity_(cache_capacity(limits)), version_of_(std::move(version_of)), entries_(capacity_) {}

void AnswerCache::keep(Term goal, const Unfolded& unfolded, RelationRef rows) {
  auto arena = std::make_unique<TermArena>();
  goal = arena->copy(goal);
  Entry entry{
      std::move(arena), {goal, unfolded.outcomes, std::move(rows)}, tables_of(unfolded.plan.root), {}, current_day()};
  if (entry.tables.empty() || std::ranges::any_of(entry.tables, &Table::is_volatile)) return;
  entry.answers.ordered = !unfolded.plan.order.empty();
  entry.answers.one_proof_each = is_decided_by(unfolded.plan.root, VarSet(unfolded.plan.outputs));
  for (const PredicateKey key : unfolded.dynamic_reads) entry.versions.emplace_back(key, version_of_(key));
  const size_t bytes = std::max(entry.answers.rows->bytes(), capacity_ / kMostEntries);
  entries_.put(std::to_string(++kept_), std::move(entry), bytes);
}

std::optional<Unfolded> AnswerCache::rewrite(Request request, const Unfolded& fresh, const Rules& rules) {
  const int64_t day = current_day();
  entries_.erase_if([&](const Entry& entry) {
    return entry.day != day || std::ranges::any_of(entry.versions, [&](const auto& read) {
             return version_of_(read.first) != read.second;
           });
  });
  const std::vector<TableRef> needed = tables_of(fresh.plan.root);
  size_t tries = 0;
  for (const auto& item : entries_.items()) {
    const auto has = [&](const TableRef& table) { return std::ranges::count(item.entry.tables, table) > 0; };
    if (needed.empty() || !std::ranges::all_of(needed, has)) continue;
    if (++tries > kMostTries) break;
    request.known = &item.entry.answers;
    auto result = metaevaluate(request, rules);
    auto* unfolded = std::get_if<Unfolded>(&result);
    if (unfolded == nullptr || !tables_of(unfolded->plan.root).empty()) continue;
    entries_.use(item.key);
    return std::move(*unfolded);
  }
  return std::nullopt;
}

void AnswerCache::source_changed(const Catalog& source) {
  entries_.erase_if([&](const Entry& entry) { return std::ranges::count(entry.tables, &source, &Table::catalog) > 0; });
}

void AnswerCache::clear() { entries_.clear(); }

}  // namespace dbcall
