#include "core/text.hpp"

namespace dbcall {

std::string joined(std::span<const std::string> parts, std::string_view separator) {
  return listed(
      parts, [](std::string_view part) { return part; }, separator);
}

std::string in_words(std::span<const std::string> parts, std::string_view conjunction) {
  if (parts.size() < 2) return joined(parts);
  return joined(parts.first(parts.size() - 1)).append(" ").append(conjunction).append(" ").append(parts.back());
}

std::string counted(size_t count, std::string_view noun) {
  return std::to_string(count).append(" ").append(noun).append(count == 1 ? "" : "s");
}

std::string in_quotes(std::string_view text, char quote) {
  std::string out(1, quote);
  for (const char c : text) out.append(c == quote ? 2 : 1, c);
  return out + quote;
}

}  // namespace dbcall
