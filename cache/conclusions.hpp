#pragma once

#include <functional>
#include <unordered_map>
#include <unordered_set>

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

  // Lasts while forward rules fire.
  class Firing {
   public:
    explicit Firing(Conclusions& conclusions);
    ~Firing();
    Firing(const Firing&) = delete;
    Firing& operator=(const Firing&) = delete;

   private:
    Conclusions& conclusions_;
  };

  // The dynamic predicates are taken as they are now, so the rules' own asserts do not outdate their conclusions.
  // `notes` are those among them that the rules changed. What other rules write there does not outdate them either.
  void keep(PredicateKey key, Facts facts, std::vector<TableRef> tables, std::span<const PredicateKey> dynamic_reads,
            std::span<const PredicateKey> notes = {});
  // Null if they must be derived. The same object for as long as they hold.
  RelationRef find(PredicateKey key);

  void source_changed(const Catalog& source);
  // Drops what came from volatile tables, or from another day.
  void goal_ended();
  void drop(PredicateKey key) { entries_.erase(key); }
  void clear() { entries_.clear(); }

 private:
  struct Read {
    PredicateKey key;
    uint64_t version = 0;
    bool is_note = false;
  };
  struct Entry {
    Facts facts;
    RelationRef rows;
    std::vector<TableRef> tables;
    std::vector<Read> reads;
    int64_t day = 0;
  };

  bool is_outdated(const Entry& entry) const;
  Entry* current(PredicateKey key);

  VersionOf version_of_;
  size_t firing_ = 0;
  std::unordered_map<PredicateKey, Entry> entries_;
  std::unordered_set<PredicateKey> with_notes_;  // and some whose entries have gone since
};

}  // namespace dbcall
