#pragma once

#include <list>
#include <string>
#include <string_view>
#include <unordered_map>

namespace dbcall {

// Entries by key, within a number of bytes. The one used longest ago goes first.
template <typename Entry>
class Lru {
 public:
  struct Item {
    std::string key;
    Entry entry;
    size_t bytes = 0;
  };

  explicit Lru(size_t capacity) : capacity_(capacity) {}

  const Entry* use(std::string_view key) {
    const auto found = by_key_.find(key);
    if (found == by_key_.end()) return nullptr;
    items_.splice(items_.begin(), items_, found->second);
    return &found->second->entry;
  }

  void put(std::string key, Entry entry, size_t bytes) {
    constexpr size_t kOverhead = 256;
    if (const auto found = by_key_.find(key); found != by_key_.end()) erase(found->second);
    bytes += key.size() + kOverhead;
    items_.push_front({std::move(key), std::move(entry), bytes});
    by_key_.emplace(items_.front().key, items_.begin());
    bytes_ += bytes;
    while (bytes_ > capacity_) erase(std::prev(items_.end()));
  }

  template <typename Predicate>
  void erase_if(Predicate predicate) {
    for (auto item = items_.begin(); item != items_.end();)
      item = predicate(item->entry) ? erase(item) : std::next(item);
  }

  void clear() {
    by_key_.clear();
    items_.clear();
    bytes_ = 0;
  }

  // The most recently used first.
  const std::list<Item>& items() const { return items_; }

 private:
  using Iterator = typename std::list<Item>::iterator;
  Iterator erase(Iterator item) {
    bytes_ -= item->bytes;
    by_key_.erase(item->key);
    return items_.erase(item);
  }

  size_t capacity_;
  size_t bytes_ = 0;
  std::list<Item> items_;
  std::unordered_map<std::string_view, Iterator> by_key_;
};

}  // namespace dbcall
