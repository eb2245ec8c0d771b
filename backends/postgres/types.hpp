#pragma once

#include "core/schema.hpp"

namespace dbcall::postgres {

// By the type's oid, which is fixed for those that are built in.
constexpr ColumnType column_type_of(unsigned oid) {
  switch (oid) {
    case 20:  // int8
    case 21:  // int2
    case 23:  // int4
      return ColumnType::Integer;
    case 700:  // float4
    case 701:  // float8
      return ColumnType::Real;
    case 25:    // text
    case 1043:  // varchar
      return ColumnType::Text;
    case 1700: return ColumnType::Decimal;
    case 1042: return ColumnType::PaddedText;
    case 16: return ColumnType::Boolean;
    case 1082: return ColumnType::Date;
    case 1114: return ColumnType::Timestamp;
    case 1184: return ColumnType::ZonedTimestamp;
    case 2950: return ColumnType::Uuid;
    case 17: return ColumnType::Blob;
    default: return ColumnType::Other;
  }
}

constexpr bool is_time(ColumnType type) {
  return type == ColumnType::Date || type == ColumnType::Timestamp || type == ColumnType::ZonedTimestamp;
}

}  // namespace dbcall::postgres
