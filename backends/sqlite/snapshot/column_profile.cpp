#include "backends/sqlite/snapshot/column_profile.hpp"

#include "backends/sqlite/sql_text.hpp"
#include "core/dates.hpp"

namespace dbcall::sqlite {
namespace {

constexpr int64_t kWidestExactReal = int64_t{1} << 53;

bool is_timestamp(ColumnType type) { return type == ColumnType::Timestamp || type == ColumnType::ZonedTimestamp; }

std::string_view usual_name(ColumnType type) {
  switch (type) {
    case ColumnType::Integer: return "INTEGER";
    case ColumnType::Decimal:
    case ColumnType::LongNumber: return "NUMERIC";
    case ColumnType::Real: return "REAL";
    case ColumnType::Boolean: return "BOOLEAN";
    case ColumnType::Date: return "DATE";
    case ColumnType::Timestamp: return "TIMESTAMP";
    case ColumnType::ZonedTimestamp: return "TIMESTAMPTZ";
    case ColumnType::Blob: return "BLOB";
    case ColumnType::Untyped: return "";
    default: return "TEXT";
  }
}

}  // namespace

void ColumnProfile::observe(const Cell& cell) {
  switch (cell.type) {
    case SQLITE_INTEGER:
      has_integer_ = true;
      has_zero_or_one_ |= cell.integer == 0 || cell.integer == 1;
      has_wide_integer_ |= cell.integer > kWidestExactReal || cell.integer < -kWidestExactReal;
      break;
    case SQLITE_FLOAT: has_real_ = true; break;
    case SQLITE_BLOB: has_long_number_ = true; break;
    case SQLITE_TEXT: observe_text(cell.text); break;
    default: has_null_ = true;
  }
}

void ColumnProfile::observe_text(std::string_view text) {
  has_text_ = true;
  has_numeric_text_ = has_numeric_text_ || is_numeral(text.substr(0, text.find('\0')));
  if (origin_->type == ColumnType::PaddedText) {
    has_irregular_text_ |= text.ends_with(' ');
  } else if (is_timestamp(origin_->type)) {
    const auto canonical = canonical_timestamp(text);
    has_irregular_text_ |= canonical && *canonical != text;
  }
}

bool ColumnProfile::keeps_values(std::string_view declared_type) const {
  const ColumnType type = type_of(declared_type);
  if (type == ColumnType::LongNumber) return false;
  if (type == ColumnType::Boolean && has_zero_or_one_) return false;
  if ((type == ColumnType::PaddedText || is_timestamp(type)) && has_irregular_text_) return false;
  switch (affinity_of(declared_type)) {
    case Affinity::Text: return !has_integer_ && !has_real_;
    case Affinity::Numeric: return !has_numeric_text_ && !(has_wide_integer_ && has_real_affinity(declared_type));
    default: return true;
  }
}

std::string ColumnProfile::declared_type() const {
  if (has_long_number_) return std::string(kLongNumberType);
  const std::string& own = origin_->declared_type;
  if (type_of(own) == origin_->type && keeps_values(own)) return own;
  for (const std::string_view name : {usual_name(origin_->type), std::string_view(has_text_ ? "TEXT" : "NUMERIC")}) {
    if (keeps_values(name)) return std::string(name);
  }
  return "";
}

}  // namespace dbcall::sqlite
