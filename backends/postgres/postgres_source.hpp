#pragma once

#include <memory>

#include "backends/source.hpp"

namespace dbcall::postgres {

std::unique_ptr<Source> open(const SourceAddress& address, Symbols& symbols, Limits& limits);

class Connection;
struct Access {
  Connection& connection;
  const std::string& schema;  // empty for the search path
};
// For statements whose results are not values of rules. The source must be of this dialect.
Access access_to(Source& source);

}  // namespace dbcall::postgres
