#pragma once

#include <memory>

#include "backends/source.hpp"

namespace dbcall::postgres {

std::unique_ptr<Source> open(const SourceAddress& address, Symbols& symbols, Limits& limits);

}  // namespace dbcall::postgres
