#include "session/sources/passwords.hpp"

#include <algorithm>

namespace dbcall {

std::string without_passwords(std::string_view text) {
  constexpr std::string_view kParameter = "password=";
  constexpr size_t kNone = std::string_view::npos;
  std::string masked(text);
  const auto mask = [&](size_t begin, size_t end) { masked.replace(begin, end - begin, end - begin, '*'); };
  for (size_t scheme = text.find("://"); scheme != kNone; scheme = text.find("://", scheme + 1)) {
    const size_t start = scheme + 3;
    const size_t colon = text.find(':', start);
    const size_t first_at = text.find('@', start);
    if (colon < first_at && first_at != kNone) {
      mask(colon + 1, text.rfind('@', text.find_first_of("'\" ", first_at)));
    }
    for (size_t key = text.find(kParameter, start); key != kNone; key = text.find(kParameter, key + 1)) {
      mask(key + kParameter.size(), std::min(text.find_first_of("&'\"", key), text.size()));
    }
  }
  return masked;
}

}  // namespace dbcall
