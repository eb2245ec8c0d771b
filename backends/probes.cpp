#include "backends/probes.hpp"

#include <algorithm>

namespace dbcall {

std::optional<bool> Probes::find(const Key& key) const {
  const auto found = known_.find(key);
  return found == known_.end() ? std::nullopt : std::optional(found->second);
}

bool Probes::cover(const std::string& table) const {
  const auto first = known_.lower_bound({table});
  return first != known_.end() && first->first.table == table;
}

std::vector<std::string> Probes::tables() const {
  std::vector<std::string> names;
  for (const auto& probe : known_) {
    if (names.empty() || names.back() != probe.first.table) names.push_back(probe.first.table);
  }
  return names;
}

void Probes::clear() {
  known_.clear();
  for (auto& mark : marks_) mark.clear();
}

void Probes::remember(const Key& key, Shift shift) {
  Shift& so_far = shifts_[key];
  so_far = {so_far.gained || shift.gained, so_far.lost || shift.lost};
}

void Probes::shift(const Key& key, Shift shift) {
  if (!shift.gained && !shift.lost) return;
  remember(key, shift);
  const auto known = known_.find(key);
  if (known == known_.end()) return;
  if (shift.gained) {
    known->second = true;
  } else {
    known_.erase(known);
  }
}

void Probes::blur(const std::string& table, Shift shift) {
  remember({table, kEveryColumn}, shift);
  std::erase_if(known_, [&](const auto& probe) {
    return probe.first.table == table && (probe.second ? shift.lost : shift.gained);
  });
}

bool Probes::survives_rollback(const Key& key, bool found) const {
  return std::ranges::none_of(std::initializer_list<Key>{key, {key.table, kEveryColumn}, {"", kEveryColumn}},
                              [&](const Key& scope) {
                                const auto shift = shifts_.find(scope);
                                return shift != shifts_.end() && (found ? shift->second.gained : shift->second.lost);
                              });
}

void Probes::roll_back_to_mark() {
  if (marks_.empty()) return;
  std::map<Key, bool> earlier = std::move(marks_.back());
  marks_.pop_back();
  for (const auto& probe : known_) {
    if (survives_rollback(probe.first, probe.second)) earlier.insert(probe);
  }
  known_ = std::move(earlier);
}

void Probes::drop_mark() {
  if (!marks_.empty()) marks_.pop_back();
}

void Probes::end_transaction(bool is_committed) {
  while (!is_committed && !marks_.empty()) roll_back_to_mark();
  marks_.clear();
  shifts_.clear();
}

}  // namespace dbcall
