#pragma once

#include <string>

#include "core/schema.hpp"

namespace dbcall::capture {

// SQL for the value that a rule reads from a column, which is stored in `reference`. It must agree with
// Dialect::column.
std::string value_as_read(DialectKind dialect, const Column& column, const std::string& reference);

}  // namespace dbcall::capture
