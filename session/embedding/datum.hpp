#pragma once

#include <string>

#include "core/symbols.hpp"
#include "dbcall/datum.hpp"

namespace dbcall::detail {

struct DatumReader {
  // Throws Failure, whose message starts with `subject`, if the datum is no value.
  static Value value(const Datum& datum, Symbols& symbols, const std::string& subject);
  // Differs between data that are spelt differently. It goes into stored names, so it must never change.
  static std::string spelling(const Datum& datum);
};

}  // namespace dbcall::detail
