#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "frontend/analysis/direct_calls.hpp"

namespace dbcall {

// A predicate of the stratum that is being classified.
struct Member {
  PredicateKey key;
  const Predicate* predicate = nullptr;  // null if it is only ever asserted
  const DirectCalls* direct = nullptr;
  bool is_dynamic = false;

  const Tabling* tabling() const { return predicate != nullptr && predicate->tabling ? &*predicate->tabling : nullptr; }
  std::span<const Clause> clauses() const {
    return predicate == nullptr ? std::span<const Clause>() : predicate->clauses;
  }
};

// For each member, by number, those that it calls.
using Edges = std::vector<std::vector<size_t>>;

// The predicates of a stratum, numbered in the order of the rules.
class Members {
 public:
  explicit Members(std::vector<Member> members);

  size_t size() const { return members_.size(); }
  const Member& operator[](size_t number) const { return members_[number]; }
  auto begin() const { return members_.begin(); }
  auto end() const { return members_.end(); }
  std::optional<size_t> find(PredicateKey key) const;
  const Edges& calls() const { return calls_; }
  bool is_recursive() const { return !calls_.front().empty(); }
  bool has_declaration() const;

 private:
  std::vector<Member> members_;
  std::unordered_map<PredicateKey, size_t> numbers_;
  Edges calls_;
};

Edges reversed(const Edges& edges);
// Only the edges between the members that are kept.
Edges among(const Edges& edges, const std::vector<bool>& is_kept);
std::vector<bool> lies_on_cycle(const Edges& edges);
bool has_cycle(const Edges& edges);

}  // namespace dbcall
