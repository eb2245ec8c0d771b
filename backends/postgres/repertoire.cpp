#include "backends/postgres/repertoire.hpp"

#include <algorithm>
#include <bit>

namespace dbcall::postgres {

bool Repertoire::has_all(std::string_view text) {
  if (connection_.setup().takes_all_text()) return true;
  for (size_t at = 0; at < text.size();) {
    const auto length = static_cast<size_t>(std::max(1, std::countl_one(static_cast<unsigned char>(text[at]))));
    if (length > 1 && !has(text.substr(at, length))) return false;
    at += length;
  }
  return true;
}

bool Repertoire::has(std::string_view character) {
  if (const auto found = known_.find(character); found != known_.end()) return found->second;
  bool is_taken = true;
  try {
    connection_.run("SELECT $1::text", {std::string(character)});
  } catch (const StatementRefused&) {
    is_taken = false;
  }
  return known_[std::string(character)] = is_taken;
}

}  // namespace dbcall::postgres
