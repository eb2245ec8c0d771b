#pragma once

#include "core/diagnostics.hpp"

namespace dbcall {

// One table cannot be read, such as a broken file in a folder. The source's other tables are not affected.
class UnreadableTable : public Failure {
 public:
  using Failure::Failure;
};

}  // namespace dbcall
