#pragma once

#include <string>
#include <vector>

#include "core/diagnostics.hpp"

namespace dbcall {

// An option of a source directive, such as delimiter(';').
struct SourceSetting {
  std::string name;
  std::vector<std::string> arguments;
  Position position = kNowhere;

  friend bool operator==(const SourceSetting& left, const SourceSetting& right) {
    return left.name == right.name && left.arguments == right.arguments;
  }
};

}  // namespace dbcall
