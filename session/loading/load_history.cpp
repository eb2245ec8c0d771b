#include "session/loading/load_history.hpp"

#include <algorithm>

namespace dbcall {

void LoadHistory::record(const RuleText& rules, const std::function<void()>& load) {
  if (is_loading_) return load();
  Entry& entry = entry_for(rules);
  Versions before = versions();
  is_loading_ = true;
  try {
    load();
  } catch (...) {
    is_loading_ = false;
    throw;
  }
  is_loading_ = false;
  entry.was_found = true;
  for (const auto& [key, version] : versions()) {
    if (before[key] != version) loaded_[key] = version;
  }
}

std::vector<PredicateKey> LoadHistory::changed_by_goals() const {
  std::vector<PredicateKey> keys = machine_.dynamic_predicates();
  std::erase_if(keys, [&](PredicateKey key) {
    const auto loaded = loaded_.find(key);
    return loaded != loaded_.end() && loaded->second == machine_.definition(key)->version;
  });
  return keys;
}

LoadHistory::Versions LoadHistory::versions() const {
  Versions all;
  for (const PredicateKey key : machine_.dynamic_predicates()) all[key] = machine_.definition(key)->version;
  return all;
}

// A file that is read again replaces its earlier reading; a text never does.
LoadHistory::Entry& LoadHistory::entry_for(const RuleText& rules) {
  const auto is_same = [&](const Entry& entry) { return !entry.rules.text && entry.rules.name == rules.name; };
  const auto known = rules.text ? entries_.end() : std::ranges::find_if(entries_, is_same);
  return known != entries_.end() ? *known : entries_.emplace_back(Entry{rules});
}

}  // namespace dbcall
