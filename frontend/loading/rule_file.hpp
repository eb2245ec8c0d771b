#pragma once

#include <filesystem>
#include <string>

#include "frontend/loading/loader.hpp"

namespace dbcall {

struct RuleFile {
  std::filesystem::path path;
  std::string text;
};

// Looks for `name` and `name`.pl, from `folder`. It may be a pipe or a device. Throws Failure at `position`.
RuleFile read_rule_file(const std::filesystem::path& folder, const std::filesystem::path& name, Position position,
                        LoadListener& listener);

}  // namespace dbcall
