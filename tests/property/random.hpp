#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <numeric>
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

// Those that DBCALL_SEED and DBCALL_SEEDS ask for.
inline std::vector<uint64_t> seeds(uint64_t default_count) {
  const auto setting = [](const char* name, uint64_t otherwise) {
    const char* text = std::getenv(name);
    return text == nullptr ? otherwise : std::stoull(text);
  };
  std::vector<uint64_t> all(setting("DBCALL_SEEDS", default_count));
  std::iota(all.begin(), all.end(), setting("DBCALL_SEED", 1));
  return all;
}

inline std::string join(const std::vector<std::string>& parts, const std::string& separator = ", ") {
  std::string text;
  for (const std::string& part : parts) text += (&part == &parts.front() ? "" : separator) + part;
  return text;
}

// Unlike the operands of +, the parts in braces are evaluated from left to right.
inline std::string cat(const std::vector<std::string>& parts) { return join(parts, ""); }

}  // namespace dbcall::test
