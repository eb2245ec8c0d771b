#include "engine/active/rules/events/partial_matches.hpp"

#include <fmt/core.h>

namespace dbcall::firing {

Row PartialMatches::key_of(const Match& match) {
  key_.clear();
  for (const uint32_t v : terms_.shared) key_.push_back(match.values[v]);
  return key_;
}

bool PartialMatches::is_over(const Match& match, Clock::time_point now) const {
  if (!std::ranges::all_of(match.parts, &Occurrence::can_match)) return true;
  if (*match.made_in == Fate::Running) return false;
  return !terms_.outlast_transaction || now - match.first.time > terms_.limit.value_or(kLifetime);
}

void PartialMatches::drop_if(const std::function<bool(const Match&)>& is_dropped) {
  for (auto entry = by_key_.begin(); entry != by_key_.end();) {
    size_ -= std::erase_if(entry->second, is_dropped);
    entry = entry->second.empty() ? by_key_.erase(entry) : std::next(entry);
  }
}

// It leaves some room, so that this is seldom needed.
void PartialMatches::drop_oldest(Reasoner& reasoner) {
  constexpr size_t kLeft = kMostKept / 10 * 9;
  if (size_ <= kLeft) return;
  std::vector<uint64_t> steps;
  for (const auto& entry : by_key_) {
    for (const Match& match : entry.second) steps.push_back(match.last.step);
  }
  // Those of one step go together, since they have no order.
  const auto newest_dropped = steps.end() - kLeft - 1;
  std::ranges::nth_element(steps, newest_dropped);
  drop_if([step = *newest_dropped](const Match& match) { return match.last.step <= step; });
  reasoner.warn(
      {fmt::format("{} has dropped its oldest partial matches, since about {} were waiting", rule_.name, kMostKept),
       rule_.position, "Say how long they should wait, with within(Seconds, Event).", Problem::Severity::Warning});
}

void PartialMatches::add(Match match, const Search& search) {
  constexpr size_t kFewestSwept = 1024;
  const bool is_first_of_transaction = std::exchange(latest_, match.made_in) != match.made_in;
  const bool is_full = is_first_of_transaction && !terms_.limit && size_ > kMostKept;
  if (size_ >= next_sweep_ || is_full) {
    drop_if([&](const Match& waiting) { return is_over(waiting, search.began); });
    if (is_full) drop_oldest(search.asker.reasoner());
    next_sweep_ = kFewestSwept + 2 * size_;
  }
  key_of(match);
  by_key_[key_].push_back(std::move(match));
  ++size_;
}

void PartialMatches::each_partner(const Match& match, const Search& search,
                                  const std::function<void(const Match&)>& use) {
  const auto entry = by_key_.find(key_of(match));
  if (entry == by_key_.end()) return;
  size_ -= std::erase_if(entry->second, [&](const Match& waiting) { return is_over(waiting, search.began); });
  for (const Match& waiting : entry->second) use(waiting);
  if (entry->second.empty()) by_key_.erase(entry);
}

std::vector<Match> PartialMatches::take_all() {
  std::vector<Match> matches;
  for (auto& entry : std::exchange(by_key_, {})) {
    for (Match& match : entry.second) {
      match.first.rule = match.last.rule = nullptr;
      for (const std::shared_ptr<Occurrence>& part : match.parts) part->stamp.rule = nullptr;
      matches.push_back(std::move(match));
    }
  }
  size_ = 0;
  return matches;
}

void PartialMatches::restore(std::vector<Match> matches) {
  size_ += matches.size();
  for (Match& match : matches) {
    key_of(match);
    by_key_[key_].push_back(std::move(match));
  }
}

}  // namespace dbcall::firing
