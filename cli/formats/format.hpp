#pragma once

#include <cstdint>

namespace dbcall::cli {

enum class Format : uint8_t { Automatic, Table, Csv, Jsonl, Prolog, Excel, Dot };

}  // namespace dbcall::cli
