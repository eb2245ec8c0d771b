#pragma once

#include <functional>
#include <unordered_map>

#include "core/relation.hpp"
#include "core/schema.hpp"
#include "core/term.hpp"

namespace dbcall {

// The facts of forward predicates, kept from goal to goal for as long as what they were derived from is unchanged.
class Conclusions {
 public:
  using VersionOf = std::function<uint64_t(PredicateKey)>;
  // Gives the facts, in any order. It is called once, when they are first asked for.
  using Facts = std::function<RelationRef()>;

  explicit Conclusions(VersionOf version_of) : version_of_(std::move(version_of)) {}

  // The dynamic predicates are taken as they are now, so the rules' own asserts do not outdate their conclusions.
  void keep(PredicateKey key, Facts facts, std::vector<TableRef> tables, std::span<const PredicateKey> dynamic_reads);
  // Null if they must be derived. The same object for as long as they hold.
  RelationRef find(PredicateKey key);

  void source_changed(const Catalog& source);
  // Drops what came from volatile tables, or from another day.
  void goal_ended();
  void drop(PredicateKey key) { entries_.erase(key); }
  void clear() { entries_.clear(); }

 private:
  struct Entry {
    Facts facts;
    RelationRef rows;
    std::vector<TableRef> tables;
    std::vector<std::pair<PredicateKey, uint64_t>> versions;
    int64_t day = 0;
  };

  VersionOf version_of_;
  std::unordered_map<PredicateKey, Entry> entries_;
};

}  // namespace dbcall
