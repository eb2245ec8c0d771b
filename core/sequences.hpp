#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <numeric>
#include <type_traits>
#include <vector>

namespace dbcall {

// For the short lists of columns, variables and tables that plans are full of. Each search takes linear time.

template <typename Item, typename Items = std::initializer_list<Item>>
bool is_among(const Item& item, const Items& items) {
  return std::ranges::find(items, item) != std::ranges::end(items);
}

// The number of items, if it is none of them.
template <typename Item, typename Items>
size_t place_of(const Item& item, const Items& items) {
  return static_cast<size_t>(std::ranges::find(items, item) - std::ranges::begin(items));
}

template <typename Item>
void add_once(std::vector<Item>& items, std::type_identity_t<Item> item) {
  if (!is_among(item, items)) items.push_back(std::move(item));
}

// 0, 1, ... up to the count.
template <typename Number>
std::vector<Number> first_numbers(size_t count) {
  std::vector<Number> numbers(count);
  std::iota(numbers.begin(), numbers.end(), Number{0});
  return numbers;
}

inline std::vector<size_t> first_columns(size_t count) { return first_numbers<size_t>(count); }

}  // namespace dbcall
