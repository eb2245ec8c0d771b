#include "sqlgen/expansion.hpp"

#include <unordered_map>

namespace dbcall {
namespace {

std::string_view first_word(std::string_view text) { return text.substr(0, text.find_first_of(" \n(),")); }

}  // namespace

double expanded_length(std::span<const std::string> common_tables, std::string_view query) {
  std::unordered_map<std::string_view, double> lengths;
  const auto length_of = [&](std::string_view text) {
    auto length = static_cast<double>(text.size());
    for (const std::string_view keyword : {"FROM ", "JOIN "}) {
      for (size_t at = text.find(keyword); at != std::string_view::npos; at = text.find(keyword, at + 1)) {
        const auto used = lengths.find(first_word(text.substr(at + keyword.size())));
        if (used != lengths.end()) length += used->second;
      }
    }
    return length;
  };
  for (const std::string& table : common_tables) lengths.emplace(first_word(table), length_of(table));
  return length_of(query);
}

}  // namespace dbcall
