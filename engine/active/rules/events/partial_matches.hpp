#pragma once

#include <functional>

#include "engine/active/rules/events/match.hpp"

namespace dbcall::firing {

// The occurrences of one side of a composite event that wait for the other, by the variables that the sides share.
// Those that can no longer match are dropped when they are met, and all at once each time that the number doubles.
class PartialMatches {
 public:
  // Without within/2.
  static constexpr std::chrono::hours kLifetime{24};
  static constexpr size_t kMostKept = 100'000;

  struct Terms {
    std::vector<uint32_t> shared;
    std::optional<Clock::duration> limit;
    bool outlast_transaction;
  };

  PartialMatches(const Rule& rule, Terms terms) : rule_(rule), terms_(std::move(terms)) {}

  void add(Match match, const Search& search);
  void each_partner(const Match& match, const Search& search, const std::function<void(const Match&)>& use);

  // Between transactions. What is taken out no longer refers to any rule, so it can outlast them.
  std::vector<Match> take_all();
  void restore(std::vector<Match> matches);

 private:
  Row key_of(const Match& match);
  bool is_over(const Match& match, Clock::time_point now) const;
  void drop_if(const std::function<bool(const Match&)>& is_dropped);
  void drop_oldest(Reasoner& reasoner);

  const Rule& rule_;
  Terms terms_;
  RowMap<std::vector<Match>> by_key_;
  std::vector<Value> key_;
  size_t size_ = 0;
  size_t next_sweep_ = 0;
  FateRef latest_;  // the transaction that added the last
};

}  // namespace dbcall::firing
