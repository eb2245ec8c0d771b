#include "sqlgen/dialect.hpp"

#include <algorithm>
#include <charconv>
#include <map>

namespace dbcall {
namespace {

// No name or literal holds a zero byte, so a pair of them can bracket a parameter until its number is known.
constexpr char kMarker = '\0';

void widen(SqlValue& common, const SqlValue& value) {
  common.kinds = common.kinds | value.kinds;
  common.whole &= value.whole || !value.kinds.number;
  common.fits_64_bits &= value.fits_64_bits || !value.kinds.number;
  common.collated |= value.collated;
  common.long_numbers |= value.long_numbers;
  common.level = std::max(common.level, value.level);
  if (value.kinds.number)
    common.scale = common.scale && value.scale ? std::max(common.scale, value.scale) : std::nullopt;
}

SqlValue nothing_yet() { return {.text = {}, .kinds = {}, .whole = true, .fits_64_bits = true, .scale = 0}; }

// All that the values can be, unless some are known only to the source.
RelationRef constants_among(std::span<const SqlValue> values) {
  RowSet constants(1);
  for (const SqlValue& value : values) {
    if (value.constant) {
      constants.insert({&*value.constant, 1});
    } else if (value.rows) {
      for (size_t row = 0; row < value.rows->size(); ++row)
        constants.insert((*value.rows)[row].subspan(value.column, 1));
    } else if (!value.kinds.only_null()) {
      return nullptr;
    }
  }
  return std::make_shared<Relation>(std::move(constants).release());
}

}  // namespace

SqlValue Dialect::describe(Value value) const {
  if (!value.is_scalar()) throw Untranslatable{};
  SqlValue described{.text = {}, .kinds = Kinds::of(value), .constant = value};
  if (!value.is_number()) return described;
  described.whole = is_integer(value, symbols_);
  described.fits_64_bits = to_int64(value, symbols_).has_value();
  described.long_numbers = !described.fits_64_bits && !to_exact_double(value, symbols_);
  described.scale = std::max(0, -unpack_number(value, symbols_).exponent);
  return described;
}

SqlValue Dialect::constant(Value value) {
  SqlValue described = describe(value);
  described.text = literal(value);
  return described;
}

std::string Dialect::rows(const RelationRef& rows, std::vector<SqlValue>& columns, bool are_looked_up) {
  constexpr size_t kMostWritten = 50;
  columns.assign(rows->width(), nothing_yet());
  for (size_t column = 0; column < columns.size(); ++column) {
    for (size_t row = 0; row < rows->size(); ++row) widen(columns[column], describe((*rows)[row][column]));
    columns[column].rows = rows;
    columns[column].column = column;
  }
  if (!is_printed() && (are_looked_up || rows->size() > kMostWritten)) return rows_parameter(rows, columns);

  std::vector<std::string> tuples;
  for (size_t row = 0; row < rows->size(); ++row) {
    std::vector<std::string> cells;
    for (size_t column = 0; column < columns.size(); ++column) {
      SqlValue cell = constant((*rows)[row][column]);
      adapt(cell, columns[column]);
      cells.push_back(std::move(cell.text));
    }
    tuples.push_back("(" + joined(cells, ", ") + ")");
  }
  return "VALUES " + joined(tuples, ", ");
}

SqlValue Dialect::unite(std::span<SqlValue> values) const {
  SqlValue common = nothing_yet();
  for (const SqlValue& value : values) widen(common, value);
  const auto like_first = [&](const SqlValue& value) { return value.affinity == values[0].affinity; };
  if (std::ranges::all_of(values, like_first)) common.affinity = values[0].affinity;
  for (SqlValue& value : values) adapt(value, common);
  return common;
}

SqlValue Dialect::derived_column(std::span<const SqlValue> values) const {
  // A product has more places in each round.
  constexpr int kMostPlaces = 12;
  SqlValue common = nothing_yet();
  for (const SqlValue& value : values) widen(common, value);
  if (common.scale > kMostPlaces) common.scale.reset();
  common.is_derived = true;
  common.rows = constants_among(values);
  if (const SqlValue* model = stored_like(values)) {
    common.table = model->table;
    common.column = model->column;
    common.stored = model->stored;
  }
  return common;
}

SqlValue Dialect::read_derived(const SqlValue& column, std::string reference) const {
  if (column.table == nullptr) return column.as(std::move(reference));
  SqlValue value = this->column(*column.table, column.column, std::move(reference));
  value.kinds = column.kinds;
  value.is_derived = true;
  return value;
}

std::string Dialect::parameter(std::variant<Value, RowsParameter> value) {
  parameters_.push_back(std::move(value));
  return kMarker + std::to_string(parameters_.size() - 1) + kMarker;
}

Statement Dialect::finish(std::string_view text) const {
  constexpr size_t kMostParameters = 30'000;
  Statement statement;
  std::map<size_t, size_t> numbers;
  for (size_t open = text.find(kMarker); open != std::string_view::npos; open = text.find(kMarker)) {
    const size_t close = text.find(kMarker, open + 1);
    size_t index = 0;
    std::from_chars(text.data() + open + 1, text.data() + close, index);
    if (numbers.emplace(index, numbers.size() + 1).second) statement.parameters.push_back(parameters_[index]);
    statement.text.append(text.substr(0, open)).append(1, parameter_sign()).append(std::to_string(numbers[index]));
    text.remove_prefix(close + 1);
  }
  if (numbers.size() > kMostParameters) throw Untranslatable{};
  statement.text += text;
  return statement;
}

std::optional<int> Dialect::declared_scale(const Column& column) {
  if (column.type == ColumnType::Integer) return 0;
  const std::string& type = column.declared_type;
  const size_t comma = type.find(',');
  const size_t digits = type.find_first_not_of(' ', comma + 1);
  if (column.type != ColumnType::Decimal || comma == std::string::npos || digits == std::string::npos)
    return std::nullopt;
  int scale = 0;
  const bool read = std::from_chars(type.data() + digits, type.data() + type.size(), scale).ec == std::errc();
  return read ? std::optional(std::max(scale, 0)) : std::nullopt;
}

std::unique_ptr<Dialect> make_dialect(const Catalog& source, SqlStyle style, Symbols& symbols) {
  switch (source.dialect()) {
    case DialectKind::Sqlite: return make_sqlite_dialect(style, symbols, source.text_storage());
    case DialectKind::Postgres: return make_postgres_dialect(style, symbols, source.text_storage());
  }
  throw Untranslatable{};
}

}  // namespace dbcall
