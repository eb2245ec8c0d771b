#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include "dbcall/error.hpp"

namespace dbcall::cli {

enum class Status : uint8_t { Ran = 0, Failed = 1, WrongUsage = 2, Refused = 3 };

class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Failure {
  Status status;
  std::vector<Diagnostic> diagnostics;
};

// What to make of the std::exception that is being handled. The hint goes with a UsageError.
Failure current_failure(const std::string& usage_hint);

}  // namespace dbcall::cli
