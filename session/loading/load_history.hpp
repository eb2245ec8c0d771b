#pragma once

#include <functional>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "engine/prolog/machine.hpp"

namespace dbcall {

struct RuleText {
  std::string name;
  std::optional<std::string> text = {};  // if there is none, the name is a file's
};

// What a session was asked to load, without the files that those load in turn.
class LoadHistory {
 public:
  struct Entry {
    RuleText rules;
    bool was_found = false;
  };

  explicit LoadHistory(const Machine& machine) : machine_(machine) {}

  void record(const RuleText& rules, const std::function<void()>& load);
  // Notes a file that could be read earlier, so that its absence stays an error.
  void expect(const RuleText& rules) { entry_for(rules).was_found = true; }
  const std::vector<Entry>& entries() const { return entries_; }
  void put_back(std::vector<Entry> entries) { entries_ = std::move(entries); }
  bool is_loading() const { return is_loading_; }
  // The dynamic predicates that a goal has changed since a load last did.
  std::vector<PredicateKey> changed_by_goals() const;

 private:
  using Versions = std::unordered_map<PredicateKey, uint64_t>;
  Versions versions() const;
  Entry& entry_for(const RuleText& rules);

  const Machine& machine_;
  std::vector<Entry> entries_;
  Versions loaded_;
  bool is_loading_ = false;
};

}  // namespace dbcall
