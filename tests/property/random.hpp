#pragma once

#include <cstddef>
#include <cstdint>
#include <random>
#include <string>
#include <vector>

namespace dbcall::test {

// Uses no distribution of the standard library, as those differ between its versions.
class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}

  size_t below(size_t bound) { return engine_() % bound; }
  size_t between(size_t least, size_t most) { return least + below(most - least + 1); }
  bool percent(size_t chance) { return below(100) < chance; }
  template <typename T>
  T pick(const std::vector<T>& items) {
    return items.at(below(items.size()));
  }
  std::string word(const std::vector<std::string>& words) { return pick(words); }

 private:
  std::mt19937_64 engine_;
};

inline std::string join(const std::vector<std::string>& parts, const std::string& separator = ", ") {
  std::string text;
  for (const std::string& part : parts) text += (&part == &parts.front() ? "" : separator) + part;
  return text;
}

// Unlike the operands of +, the parts in braces are evaluated from left to right.
inline std::string cat(const std::vector<std::string>& parts) { return join(parts, ""); }

}  // namespace dbcall::test
