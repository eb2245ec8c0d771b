#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "dbcall/session.hpp"

namespace dbcall::cli {

// What may take the place of the word before the cursor.
struct Completion {
  std::string word;
  std::vector<std::string> candidates = {};  // sorted; each with what must follow it, such as `(`

  // What all the candidates start with, or the word if that would take away from it.
  std::string common_start() const;
};

// As Session::names.
using FindNames = std::function<std::vector<Name>(Name::Kind, const std::string& label, const std::string& table)>;

// The text runs from the start of a request to the cursor.
Completion complete(std::string_view text, const FindNames& find_names);

// The items in columns that fit the width.
std::string in_columns(const std::vector<std::string>& items, size_t width);

}  // namespace dbcall::cli
