#pragma once

#include <string>

#include "backends/backend.hpp"

namespace dbcall::capture {

inline std::string value_as_read(DialectKind dialect, const Column& column, const std::string& reference) {
  return backend_of(dialect).value_as_read(column, reference);
}

}  // namespace dbcall::capture
