// Every value is a number or a text to the rules, so other types are read through their text. Comparisons go back to
// the stored type where that means the same, so that indexes serve them.

#include <fmt/core.h>

#include <algorithm>

#include "core/dates.hpp"
#include "sqlgen/dialect.hpp"

namespace dbcall {
namespace {

// `d` in the shape is a digit, and `x` a lower-case hex digit.
bool has_shape(std::string_view text, std::string_view shape) {
  return std::ranges::equal(text, shape, [](char c, char wanted) {
    const bool digit = c >= '0' && c <= '9';
    return wanted == 'd' ? digit : wanted == 'x' ? digit || (c >= 'a' && c <= 'f') : c == wanted;
  });
}

bool is_date(std::string_view text) { return has_shape(text, "dddd-dd-dd") && parse_date(text); }

bool is_timestamp(std::string_view text) {
  constexpr size_t kWithMicroseconds = 26;
  return text.size() <= kWithMicroseconds && canonical_timestamp(text) == text && parse_date(text) &&
         text.substr(11, 2) < "24" && text.substr(17, 2) < "60";
}

// Whether this is exactly how some value of the type prints.
bool is_spelling(ColumnType type, std::string_view text) {
  switch (type) {
    case ColumnType::Boolean: return text == "true" || text == "false";
    case ColumnType::Date: return is_date(text);
    case ColumnType::Timestamp:
    case ColumnType::ZonedTimestamp: return is_timestamp(text);
    case ColumnType::Uuid: return has_shape(text, "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx");
    case ColumnType::PaddedText: return !text.ends_with(' ');
    case ColumnType::Blob:
      return text.starts_with("\\x") && text.size() % 2 == 0 &&
             has_shape(text.substr(2), std::string(text.size() - 2, 'x'));
    default: return false;
  }
}

const char* cast_to_stored(ColumnType type) {
  switch (type) {
    case ColumnType::Boolean: return "::boolean";
    case ColumnType::Date: return "::date";
    case ColumnType::Timestamp: return "::timestamp";
    case ColumnType::ZonedTimestamp: return "::timestamptz";
    case ColumnType::Uuid: return "::uuid";
    case ColumnType::PaddedText: return "::bpchar";
    case ColumnType::Blob: return "::bytea";
    default: return "::float8";
  }
}

std::string as_stored(ColumnType type, const std::string& text) {
  return type == ColumnType::ZonedTimestamp ? "(" + text + "::timestamp AT TIME ZONE 'UTC')"
                                            : text + cast_to_stored(type);
}

// The way a double becomes a number everywhere: through its shortest text.
std::string from_double(const std::string& expression) { return "(" + expression + ")::float8::text::numeric"; }

class PostgresDialect : public Dialect {
 public:
  using Dialect::Dialect;

  std::string table(const Table& table) const override {
    return in_quotes(table.schema, '"') + "." + in_quotes(table.name, '"');
  }

  SqlValue column(const Table& table, size_t index, std::string reference) const override {
    const Column& column = table.columns[index];
    const bool exact_number = column.type == ColumnType::Integer || column.type == ColumnType::Decimal;
    const bool number = exact_number || column.type == ColumnType::Real;
    SqlValue value{.text = reference,
                   .kinds = {column.nullable, number, !number},
                   .table = &table,
                   .column = index,
                   .whole = declared_scale(column) == 0,
                   .fits_64_bits = column.type == ColumnType::Integer};
    if (exact_number || (column.type == ColumnType::Text && column.exact_equality)) return value;
    if (column.type == ColumnType::ZonedTimestamp) value.text = "(" + reference + " AT TIME ZONE 'UTC')";
    value.text += number ? "::text::numeric" : "::text";
    const bool collated =
        column.type == ColumnType::Text || column.type == ColumnType::PaddedText || column.type == ColumnType::Other;
    if (collated && !column.exact_equality) value.text = "(" + value.text + " COLLATE \"C\")";
    value.stored = std::move(reference);
    return value;
  }

  SqlValue row_identity(const Table& /*table*/, const std::string& alias) const override {
    return {alias + ".ctid::text", {.text = true}};
  }

  std::string equal(const SqlValue& a, const SqlValue& b) override {
    if (const auto test = stored_comparison(a, "=", b)) return *test;
    return a.text + " = " + b.text;
  }
  bool can_list(const SqlValue& a, const SqlValue& /*constant*/) const override { return !passes_stored(a); }

  std::string same(const SqlValue& a, const SqlValue& b) override {
    if (!holds_nulls(a) || !holds_nulls(b)) return equal(a, b);
    // Unlike IS NOT DISTINCT FROM, this can be a hash join.
    return fmt::format("coalesce({0}, {2}) = coalesce({1}, {2}) AND ({0} IS NULL) = ({1} IS NULL)", a.text, b.text,
                       a.kinds.number ? "0" : "''");
  }

  std::string ordered(const SqlValue& a, std::string_view op, const SqlValue& b) override {
    if (a.constant && !b.constant) return ordered(b, std::string(1, op[0] == '<' ? '>' : '<').append(op.substr(1)), a);
    if (const auto test = stored_comparison(a, op, b)) return *test;
    const bool is_time =
        passes_stored(a) && (type_of(a) == ColumnType::Timestamp || type_of(a) == ColumnType::ZonedTimestamp);
    if (is_time && b.constant && is_date(symbols().text(*b.constant))) {
      // As text, every time of a day comes after its bare date.
      return fmt::format("{} {} {}", a.stored, op[0] == '<' ? "<" : ">=", as_stored(type_of(a), b.text));
    }
    return fmt::format("{} {} {}", by_code_point(a), op, b.text);
  }

  std::string precedes(const SqlValue& a, const SqlValue& b) override {
    if (a.kinds.meets(b.kinds)) return ordered(a, "<", b);
    return a.kinds.number ? all_hold({is_not_null(a), is_not_null(b)}) : kNever;
  }
  std::string like(const SqlValue& text, const SqlValue& pattern) override {
    return by_code_point(text) + " LIKE " + pattern.text;
  }
  std::string fails(const std::string& condition) const override { return "(" + condition + ") IS NOT TRUE"; }

  SqlValue apply(Function function, std::span<const SqlValue> arguments) override {
    const auto all = [&](auto predicate) { return std::ranges::all_of(arguments, predicate); };
    SqlValue result{.text = {},
                    .kinds = {.null = !all([](const SqlValue& a) { return !a.kinds.null; }), .number = true}};
    if (!all([](const SqlValue& a) { return !a.kinds.only_null(); })) return constant(Value::null());
    result.whole = true;
    if (function >= Function::Year) return result.as(date_function(function, arguments));
    if (!all([](const SqlValue& a) { return a.kinds.number; })) throw Untranslatable{};
    const bool whole_arguments = all([](const SqlValue& a) { return a.whole; });
    if (const std::string_view pattern = integer_function(function); !pattern.empty()) {
      if (!whole_arguments) throw Untranslatable{};
      return result.as(fmt::format(fmt::runtime(pattern), arguments.front().text, arguments.back().text));
    }
    result.text = number_function(function, arguments.front(), arguments.back());
    const bool rounds =
        function >= Function::Round && function <= Function::Ceiling && function != Function::RoundToPlaces;
    result.whole = rounds || (whole_arguments && function <= Function::Ceiling && function != Function::Divide);
    return result;
  }

  SqlValue aggregate(Aggregation aggregation, const SqlValue& value) override {
    SqlValue result{.text = {}, .kinds = value.kinds | Kinds{.null = true}, .whole = value.whole};
    if (aggregation == Aggregation::Min || aggregation == Aggregation::Max) {
      return result.as(fmt::format("{}({})", aggregation == Aggregation::Min ? "min" : "max", by_code_point(value)));
    }
    if (value.kinds.text) throw Untranslatable{};
    const bool sums = aggregation == Aggregation::Sum;
    result.kinds = {.null = !sums, .number = true};
    result.whole &= sums;
    const std::string sum = "sum(" + value.text + ")";
    return result.as(sums ? "coalesce(" + sum + ", 0)" : quotient(sum, "count(" + value.text + ")"));
  }

  std::string sort_key(const SqlValue& value, bool descending) const override {
    const std::string key = is_ordered_as_stored(value) ? value.stored : by_code_point(value);
    if (!value.kinds.null) return descending ? key + " DESC" : key;
    return key + (descending ? " DESC NULLS LAST" : " NULLS FIRST");
  }

  // For these types, values are equal exactly when they print alike.
  bool passes_stored(const SqlValue& value) const override {
    if (value.stored.empty()) return false;
    const Column& column = value.table->columns[value.column];
    if (column.type == ColumnType::Real) return column.declared_type == "double precision";
    if (column.type == ColumnType::PaddedText) return column.exact_equality;
    return column.type != ColumnType::Other && column.type != ColumnType::Text;
  }

  // All branches of a recursive query must agree on type, length and collation. The default collation gives way to that
  // of a column that it is compared with, and bigint compares with any integer, so their indexes still serve.
  std::string derived_cell(const SqlValue& value, const SqlValue& column) const override {
    if (column.kinds.is_mixed()) throw Untranslatable{};
    const std::string text = value.kinds.only_null() ? "NULL" : value.text;
    constexpr const char* kCollation = " COLLATE \"default\"";
    if (!passes_stored(column)) {
      if (column.kinds.text) return text + "::text" + kCollation;
      return text + (column.fits_64_bits ? "::bigint" : "::numeric");
    }
    const ColumnType type = type_of(column);
    return (passes_stored(value) ? value.stored + cast_to_stored(type) : as_stored(type, text)) +
           (type == ColumnType::PaddedText ? kCollation : "");
  }
  SqlValue bare(const SqlValue& value) const override { return value; }
  bool nests_recursion() const override { return true; }
  std::string_view join_in_order() const override { return "JOIN"; }
  bool must_force_index(const Table& table, size_t index, const SqlValue& key) const override {
    const SqlValue sought = column(table, index, "c");
    if (!table.columns[index].indexed || !sought.kinds.meets(key.kinds)) return false;
    if (!sought.stored.empty()) return stored_comparison(sought, "=", key).has_value();
    return key.fits_64_bits || !sought.fits_64_bits;
  }
  std::string refuses_unless(const std::string& condition) const override { return "1 / (" + condition + ")::int = 1"; }

  std::string fence() const override { return "OFFSET 0"; }
  std::string limit(std::optional<size_t> count, size_t offset) const override {
    return "LIMIT " + (count ? std::to_string(*count) : "ALL") + (offset > 0 ? fmt::format(" OFFSET {}", offset) : "");
  }
  bool plans_semi_joins() const override { return true; }
  size_t most_joins() const override { return 11; }  // from 12 its planner searches at random

 private:
  static ColumnType type_of(const SqlValue& value) { return value.table->columns[value.column].type; }
  static std::string by_code_point(const SqlValue& value) {
    return value.kinds.text ? value.text + " COLLATE \"C\"" : value.text;
  }
  bool is_ordered_as_stored(const SqlValue& value) const {
    return passes_stored(value) && type_of(value) != ColumnType::PaddedText;
  }
  bool holds_nulls(const SqlValue& value) const {
    return is_printed() || value.table == nullptr || value.is_derived ||
           value.table->catalog->holds_nulls(*value.table, value.column);
  }

  // Whether all that `value` can be is a value of the type.
  bool fits(const SqlValue& value, ColumnType type) const {
    const auto fits_type = [&](Value next) {
      if (next.is_null()) return true;
      return type == ColumnType::Real ? to_exact_double(next, symbols()).has_value()
                                      : is_spelling(type, symbols().text(next));
    };
    if (value.constant) return fits_type(*value.constant);
    if (!value.rows) return false;
    for (size_t row = 0; row < value.rows->size(); ++row) {
      if (!fits_type((*value.rows)[row][value.column])) return false;
    }
    return true;
  }

  std::optional<std::string> stored_comparison(const SqlValue& a, std::string_view op, const SqlValue& b) const {
    const auto usable = [&](const SqlValue& value) {
      return op == "=" ? passes_stored(value) : is_ordered_as_stored(value);
    };
    if (usable(a) && usable(b) && type_of(a) == type_of(b)) return fmt::format("{} {} {}", a.stored, op, b.stored);
    if (usable(a) && fits(b, type_of(a))) return fmt::format("{} {} {}", a.stored, op, as_stored(type_of(a), b.text));
    if (usable(b) && fits(a, type_of(b))) return fmt::format("{} {} {}", as_stored(type_of(b), a.text), op, b.stored);
    return std::nullopt;
  }

  static std::string quotient(const std::string& a, const std::string& b) {
    return fmt::format("CASE WHEN mod({0}::numeric, {1}) = 0 THEN div({0}, {1}) ELSE {2} END", a, b,
                       from_double(fmt::format("({} + 0e-40) / {}", a, b)));
  }

  static std::string_view integer_function(Function function) {
    switch (function) {
      case Function::IntegerDivide: return "div({0}, {1})";
      case Function::Remainder: return "mod({0}::numeric, {1})";
      case Function::Modulo: return "mod(mod({0}::numeric, {1}) + {1}, {1})";
      case Function::FloorDivide: return "div({0} - mod(mod({0}::numeric, {1}) + {1}, {1}), {1})";
      case Function::BitAnd: return "({0}::bigint & {1}::bigint)";
      case Function::BitOr: return "({0}::bigint | {1}::bigint)";
      case Function::BitXor: return "({0}::bigint # {1}::bigint)";
      default: return {};
    }
  }

  static std::string number_function(Function function, const SqlValue& first, const SqlValue& second) {
    const std::string a = first.text + "::numeric";
    const std::string& b = second.text;
    switch (function) {
      case Function::Add:
      case Function::Subtract:
      case Function::Multiply: return fmt::format("({} {} {})", a, info(function).name, b);
      case Function::Divide: return "(" + quotient(first.text, b) + ")";
      case Function::Power: return power(a, second);
      case Function::Identity: return first.text;
      case Function::Negate: return "(-" + a + ")";
      case Function::Min:
      case Function::Max:
        // least and greatest would skip a null.
        return fmt::format("(CASE WHEN {0} {2} {1} THEN {0} WHEN {0} IS NOT NULL THEN {1} END)", a, b,
                           function == Function::Min ? "<" : ">");
      case Function::Abs:
      case Function::Sign:
      case Function::Round:
      case Function::Floor:
      case Function::Ceiling: return fmt::format("{}({})", info(function).name, a);
      case Function::Truncate: return "trunc(" + a + ")";
      case Function::FractionalPart: return fmt::format("({0} - trunc({0}))", a);
      case Function::RoundToPlaces:
        return second.whole ? fmt::format("round({}, {}::int)", a, b) : throw Untranslatable{};
      case Function::Log: return from_double("ln(" + a + "::float8)");
      case Function::LogToBase: return from_double(fmt::format("ln({}::float8) / ln({}::float8)", b, a));
      case Function::Sqrt:
      case Function::Exp:
      case Function::Sin:
      case Function::Cos:
      case Function::Tan:
      case Function::Asin:
      case Function::Acos:
      case Function::Atan: return from_double(fmt::format("{}({}::float8)", info(function).name, a));
      default: throw Untranslatable{};
    }
  }

  // power() rounds, so only a small whole power, as a product, is exact.
  static std::string power(const std::string& base, const SqlValue& exponent) {
    constexpr int64_t kHighest = 6;
    const int64_t times =
        exponent.constant && exponent.constant->is_small_integer() ? exponent.constant->as_small_integer() : 0;
    if (times < 1 || times > kHighest) throw Untranslatable{};
    return "(" + joined(std::vector(static_cast<size_t>(times), base), " * ") + ")";
  }

  std::string date_of(const SqlValue& value) const {
    if (!value.kinds.text) throw Untranslatable{};
    if (value.constant && is_date(symbols().text(*value.constant))) return value.text + "::date";
    if (passes_stored(value) && (type_of(value) == ColumnType::Date || type_of(value) == ColumnType::Timestamp)) {
      return value.stored + "::date";
    }
    // The cast alone would take other spellings too. Text that is not ISO is spoilt, so that it raises an error.
    return fmt::format(
        "(CASE WHEN {0} ~ '^[0-9]{{4}}-[0-9][0-9]-[0-9][0-9]($|[ T][0-9][0-9]:[0-9][0-9])' THEN left({0}, 10) ELSE "
        "'not ISO' || {0} END)::date",
        by_code_point(value));
  }

  std::string date_function(Function function, std::span<const SqlValue> arguments) const {
    if (function == Function::DaysBetween)
      return fmt::format("({} - {})", date_of(arguments[1]), date_of(arguments[0]));
    return fmt::format("extract({} FROM {})::int", info(function).name, date_of(arguments[0]));
  }

  std::string literal(Value value) override {
    if (value.is_null()) return "NULL::int";
    if (value.is_number()) {
      const std::string digits = number_text(value, symbols());
      if (!is_finite(value, symbols())) return "'" + digits + "'::numeric";
      return digits[0] == '-' ? "(" + digits + ")" : digits;
    }
    if (!is_printed()) return parameter(value) + "::text";
    std::string escaped;
    for (const char c : symbols().text(value)) {
      if (c == '\0') throw Untranslatable{};
      const bool plain = static_cast<unsigned char>(c) >= ' ' && c != '\x7f' && c != '\\';
      escaped += plain ? std::string(1, c) : fmt::format("\\x{:02x}", static_cast<unsigned char>(c));
    }
    return (escaped == symbols().text(value) ? "" : "E") + in_quotes(escaped, '\'');
  }

  std::string rows_parameter(const RelationRef& rows, std::span<const SqlValue> columns) override {
    std::vector<std::string> arrays;
    for (size_t column = 0; column < columns.size(); ++column) {
      if (columns[column].kinds.is_mixed()) throw Untranslatable{};
      // An index on integers cannot serve a comparison with numeric.
      bool small = true;
      for (size_t row = 0; row < rows->size(); ++row)
        small &= (*rows)[row][column].is_small_integer() || (*rows)[row][column].is_null();
      const char* type = columns[column].kinds.text ? "text" : small ? "bigint" : "numeric";
      arrays.push_back(fmt::format("{}::{}[]", parameter(RowsParameter{rows, column}), type));
    }
    return "SELECT * FROM unnest(" + joined(arrays, ", ") + ")";
  }

  void adapt(SqlValue& value, const SqlValue& common) const override {
    if (common.kinds.is_mixed()) throw Untranslatable{};
    if (value.kinds.only_null()) value.text = common.kinds.text ? "NULL::text" : "NULL::int";
  }
  const SqlValue* stored_like(std::span<const SqlValue> values) const override {
    const auto model = std::ranges::find_if(values, [&](const SqlValue& value) { return passes_stored(value); });
    if (model == values.end()) return nullptr;
    const auto is_alike = [&](const SqlValue& value) {
      if (passes_stored(value)) return type_of(value) == type_of(*model);
      return value.kinds.only_null() || (!(value.kinds | model->kinds).is_mixed() && fits(value, type_of(*model)));
    };
    return std::ranges::all_of(values, is_alike) ? &*model : nullptr;
  }
  char parameter_sign() const override { return '$'; }
};

}  // namespace

std::unique_ptr<Dialect> make_postgres_dialect(SqlStyle style, Symbols& symbols) {
  return std::make_unique<PostgresDialect>(style, symbols);
}

}  // namespace dbcall
