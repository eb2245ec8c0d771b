#include "engine/active/rules/events/period.hpp"

namespace dbcall::firing {

void Period::add(const RowChanges& changes, const Stamp& stamp) {
  const auto found = std::ranges::find(histories_, changes.base, &History::base);
  if (found == histories_.end()) return histories_.push_back({.net = changes, .base = changes.base, .latest = stamp});
  if (!found->steps && found->net) record(*found, *found->net, found->latest);
  found->net.reset();
  record(*found, changes, stamp);
}

void Period::record(History& history, const RowChanges& changes, const Stamp& stamp) {
  if (!history.steps) history.steps.emplace(history.base);
  history.steps->add(changes);
  history.latest = stamp;
  // A row may take the form that another has just left.
  std::vector<Life> modified;
  for (size_t i = 0; i < changes.deleted->size(); ++i) {
    const Row row = (*changes.deleted)[i];
    const auto known = history.lives.find(row);
    Life life =
        known == history.lives.end() ? Life{copy_of(row), stamp, {}} : std::move(history.lives.extract(known).mapped());
    if (i < changes.modified) {
      modified.push_back(std::move(life));
    } else if (life.first_form) {
      history.deaths[*life.first_form] = stamp;
    } else if (const auto earlier = history.deaths.find(row); earlier != history.deaths.end()) {
      earlier->second = stamp;
    }
  }
  for (size_t i = 0; i < changes.inserted->size(); ++i) {
    const Row row = (*changes.inserted)[i];
    Life life = i < changes.modified ? std::move(modified[i]) : Life{std::nullopt, stamp, {}};
    for (size_t column = 0; i < changes.modified && column < row.size(); ++column) {
      if (row[column] == (*changes.deleted)[i][column]) continue;
      std::erase_if(life.columns, [&](const auto& change) { return change.first == column; });
      life.columns.emplace_back(column, stamp);
    }
    history.lives[copy_of(row)] = std::move(life);
  }
}

void Period::clear() {
  histories_.clear();
  raised_.clear();
}

const RowChanges* Period::net_changes(const Base& base) {
  const auto found = std::ranges::find(histories_, base, &History::base);
  if (found == histories_.end()) return nullptr;
  if (!found->net && found->steps) found->net = found->steps->sum();
  return found->net ? &*found->net : nullptr;
}

Stamp Period::stamp_of(const Base& base, Sign sign, Row row, std::optional<size_t> column) const {
  const History& history = *std::ranges::find(histories_, base, &History::base);
  if (!history.steps) return history.latest;
  if (sign == Sign::Deleted) {
    const auto death = history.deaths.find(row);
    return death == history.deaths.end() ? history.latest : death->second;
  }
  const auto life = history.lives.find(row);
  if (life == history.lives.end()) return history.latest;
  for (const auto& change : life->second.columns) {
    if (change.first == column) return change.second;
  }
  return life->second.inserted;
}

}  // namespace dbcall::firing
