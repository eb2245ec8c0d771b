#include "backends/commit/survey.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "backends/cached_source.hpp"
#include "backends/commit/lookup.hpp"

namespace dbcall::commit {
namespace {

// A journal, or the place where a site would have one.
struct Shelf {
  Journal journal;
  std::vector<Record> records = {};
  Whereabouts database = {};

  const Record* find(int64_t id, size_t place) const {
    const auto found =
        std::ranges::find_if(records, [&](const Record& record) { return record.id == id && record.place == place; });
    return found == records.end() ? nullptr : &*found;
  }
  bool is_for(const Part& part) const {
    return journal.schema() == part.schema && is_same_database(database, part.database);
  }
  bool is_named(const Part& part) const {
    return journal.source().name() == part.name && journal.schema() == part.schema &&
           database.kind == part.database.kind;
  }
};

struct Find {
  const Shelf* shelf;
  const Record* record;

  bool is_original() const { return shelf->is_for(record->parts[record->place]); }
};

// A record in a copy must not change the original of another part: that may have been finished, and its proof removed.
const Shelf* shelf_for(size_t place, const Find& first, bool insists, const std::vector<Shelf>& shelves) {
  if (place == first.record->place) return first.shelf;
  const Part& part = first.record->parts[place];
  const Whereabouts& original = first.record->parts[first.record->place].database;
  const Shelf* named = nullptr;
  for (const Shelf& shelf : shelves) {
    if (shelf.is_for(part) && (insists || first.is_original())) return &shelf;
    if (are_copied_together(original, first.shelf->database, part.database, shelf.database)) return &shelf;
    if (insists && shelf.is_named(part) && &shelf != first.shelf) named = &shelf;
  }
  return named;
}

Decided piece_together(const std::vector<Find>& finds, const std::vector<Shelf>& shelves) {
  const Find& first = *std::ranges::min_element(
      finds, {}, [](const Find& find) { return std::pair(!find.is_original(), find.record->place); });
  Decided decided{*first.record, first.shelf->journal, {}};
  decided.record.insists = std::ranges::any_of(finds, [](const Find& find) { return find.record->insists; });
  for (size_t place = 0; place < decided.record.parts.size(); ++place) {
    Decided::Share& share = decided.shares.emplace_back();
    share.is_recorded_somewhere =
        std::ranges::any_of(finds, [&](const Find& find) { return find.record->place == place; });
    if (const Shelf* shelf = shelf_for(place, first, decided.record.insists, shelves)) {
      share.journal = shelf->journal;
      const Part& part = decided.record.parts[place];
      share.has_only_the_name =
          !shelf->is_for(part) && !are_copied_together(first.record->parts[first.record->place].database,
                                                       first.shelf->database, part.database, shelf->database);
      share.is_recorded = shelf->find(decided.record.id, place) != nullptr;
    } else if (!first.is_original()) {
      const Part& part = decided.record.parts[place];
      for (const Shelf& other : shelves) {
        if (&other == first.shelf) continue;
        if (other.is_for(part) || other.is_named(part)) share.lookalike = &other.journal.source();
      }
    }
  }
  return decided;
}

}  // namespace

std::vector<size_t> Decided::open_places() const {
  std::vector<size_t> places;
  for (size_t place = record.place + 1; place < shares.size(); ++place) {
    const Share& share = shares[place];
    if (share.journal ? !share.is_recorded : !share.is_recorded_somewhere) places.push_back(place);
  }
  return places;
}

bool Decided::can_advance() const {
  return std::ranges::any_of(open_places(), [&](size_t place) { return shares[place].journal.has_value(); });
}

bool Decided::can_be_removed() const {
  return open_places().empty() &&
         std::ranges::all_of(shares, [](const Share& share) { return share.journal.has_value(); });
}

Survey survey(std::span<const Site> sites, Symbols& symbols) {
  Survey found;
  std::vector<Shelf> shelves;
  for (const Site& site : sites) {
    for (const TablePlace& place : places_of_table(Journal::kName, *site.source, site.schema, symbols)) {
      const Journal journal(*site.source, place.schema, symbols);
      if (place.holds == TablePlace::Holds::UnreadableTable) {
        found.unreadable.push_back(
            {fmt::format("{}: this user may not read {}, so an unfinished transaction would go unseen",
                         source_subject(site.source->name()), journal.table()),
             kNowhere, "Its owner can GRANT SELECT, INSERT, DELETE on it.", Problem::Severity::Warning});
        continue;
      }
      shelves.push_back({journal, place.holds == TablePlace::Holds::Table ? journal.records() : std::vector<Record>()});
    }
  }

  std::map<std::pair<int64_t, int64_t>, std::vector<Find>> finds;
  for (const Shelf& shelf : shelves) {
    for (const Record& record : shelf.records) finds[{record.started, record.id}].push_back({&shelf, &record});
  }
  if (finds.empty()) return found;
  for (Shelf& shelf : shelves) shelf.database = whereabouts_of(shelf.journal.source(), symbols);
  for (const auto& entry : finds) found.decided.push_back(piece_together(entry.second, shelves));
  return found;
}

}  // namespace dbcall::commit
