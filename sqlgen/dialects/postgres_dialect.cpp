// Every value is a number or a text to the rules, so other types are read through their text. Comparisons go back to
// the stored type where that means the same, so that indexes serve them.

#include <fmt/core.h>

#include <algorithm>

#include "sqlgen/dialect.hpp"
#include "sqlgen/dialects/postgres_numbers.hpp"
#include "sqlgen/dialects/postgres_remote.hpp"
#include "sqlgen/dialects/postgres_types.hpp"

namespace dbcall::postgres_sql {
namespace {

// From so many rows on, a probe that no index serves would cost more than most goals.
constexpr double kMostRowsProbed = 10'000;

class PostgresDialect : public Dialect {
 public:
  PostgresDialect(SqlStyle style, Symbols& symbols, TextStorage storage) : Dialect(style, symbols), storage_(storage) {}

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
    return all_hold({stored_comparison(a, "=", b).value_or(a.text + " = " + b.text), listed_keys(a, b, false),
                     listed_keys(b, a, false)});
  }
  bool can_list(const SqlValue& a, const SqlValue& /*constant*/) const override { return !passes_stored(a); }

  std::string same(const SqlValue& a, const SqlValue& b) override {
    if (!holds_nulls(a) || !holds_nulls(b)) return equal(a, b);
    // Unlike IS NOT DISTINCT FROM, this can be a hash join.
    return all_hold({fmt::format("coalesce({0}, {2}) = coalesce({1}, {2}) AND ({0} IS NULL) = ({1} IS NULL)", a.text,
                                 b.text, a.kinds.number ? "0" : "''"),
                     listed_keys(a, b, true), listed_keys(b, a, true)});
  }

  std::string among(const SqlValue& column, const SqlValue& key, const std::string& rows) override {
    const std::optional<std::string> keys = key_query_for(column, key, rows);
    if (!keys) return kAlways;
    const std::string test = fmt::format("{} = ANY (ARRAY({}))", as_it_is_stored(column), *keys);
    if (!column.kinds.null || !key.kinds.null || !holds_nulls(column)) return test;
    return fmt::format("({} OR {} AND EXISTS (SELECT FROM {} WHERE {}))", test, is_null(column), rows, is_null(key));
  }

  std::string ordered(const SqlValue& a, std::string_view op, const SqlValue& b) override {
    if (a.constant && !b.constant) return ordered(b, std::string(1, op[0] == '<' ? '>' : '<').append(op.substr(1)), a);
    if (const auto test = stored_comparison(a, op, b)) return *test;
    if (b.constant && is_ordered_as_stored(a) && is_time(type_of(a)) && is_date(symbols().text(*b.constant))) {
      // As text, every time of a day comes after its bare date.
      return fmt::format("{} {} {}", a.stored, op[0] == '<' ? "<" : ">=", in_type(type_of(a), b));
    }
    if (storage_ == TextStorage::CodePage) return fmt::format("{} {} {}", by_code_point(a), op, by_code_point(b));
    // These operators compare bytes too, and unlike a COLLATE they are sent on to a remote table's server.
    if (b.constant && is_remote(a) && is_plain_text(a)) return fmt::format("{} ~{}~ {}", a.text, op, b.text);
    return fmt::format("{} {} {}", by_code_point(a), op, b.text);
  }

  std::string precedes(const SqlValue& a, const SqlValue& b) override {
    if (a.kinds.meets(b.kinds)) return ordered(a, "<", b);
    return a.kinds.number ? all_hold({is_not_null(a), is_not_null(b)}) : kNever;
  }
  std::string like(const SqlValue& text, const SqlValue& pattern) override {
    const bool may_count_characters =
        !pattern.constant || symbols().text(*pattern.constant).find('_') != std::string::npos;
    if (storage_ == TextStorage::Bytes && may_count_characters) throw Untranslatable{};
    // It means the same under every deterministic collation.
    return (pattern.constant && is_plain_text(text) ? text.text : by_bytes(text)) + " LIKE " + pattern.text;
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
      const std::string best =
          fmt::format("{}({})", aggregation == Aggregation::Min ? "min" : "max", by_code_point(value));
      return result.as(is_recoded(value) ? "convert_from(decode(" + best + ", 'hex'), 'UTF8')" : best);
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
    // In a remote table each key would cost a round trip.
    if (table.is_remote || !table.columns[index].indexed || !sought.kinds.meets(key.kinds)) return false;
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
  size_t most_common_tables() const override { return 400; }

 private:
  static ColumnType type_of(const SqlValue& value) { return value.table->columns[value.column].type; }
  static const std::string& as_it_is_stored(const SqlValue& value) {
    return value.stored.empty() ? value.text : value.stored;
  }
  static bool is_plain_text(const SqlValue& value) {
    return value.table != nullptr && type_of(value) == ColumnType::Text &&
           value.table->columns[value.column].exact_equality;
  }
  static std::string by_bytes(const SqlValue& value) {
    return value.kinds.text ? value.text + " COLLATE \"C\"" : value.text;
  }
  bool is_recoded(const SqlValue& value) const { return value.kinds.text && storage_ == TextStorage::CodePage; }
  std::string by_code_point(const SqlValue& value) const {
    return is_recoded(value) ? "encode(convert_to(" + value.text + ", 'UTF8'), 'hex') COLLATE \"C\"" : by_bytes(value);
  }
  bool is_ordered_as_stored(const SqlValue& value) const {
    return passes_stored(value) && type_of(value) != ColumnType::PaddedText && !holds_far_years(value);
  }
  // As text, a year BC or of five digits is out of its place in time.
  bool holds_far_years(const SqlValue& value) const {
    const Table& table = *value.table;
    if (is_printed() || !is_time(type_of(value)) || table.is_view || table.is_remote) return false;
    const bool is_cheap =
        table.columns[value.column].indexed || table.catalog->estimated_rows(table) <= kMostRowsProbed;
    return is_cheap && table.catalog->holds_irregular_text(table, value.column);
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
    return value.rows && all_cells(value, fits_type);
  }

  // For a value that fits. A time that is cast from text is no constant to the planner, which then neither prunes
  // partitions by it nor sends the test on. Its spelling has nothing to escape.
  std::string in_type(ColumnType type, const SqlValue& value) const {
    const bool is_written = is_time(type) && value.constant && value.constant->is_text();
    return as_stored(type, is_written ? in_quotes(symbols().text(*value.constant), '\'') : value.text);
  }

  // What the equality of a remote column with a batch of keys implies. It is null where that is, so NOT may go before
  // it.
  std::string listed_keys(const SqlValue& column, const SqlValue& key, bool pairs_nulls) {
    std::optional<KeyArray> array = is_printed() ? std::nullopt : keys_for(column, key, symbols());
    if (!array) return kAlways;
    const std::string test = fmt::format("{} = ANY ({}::{}[])", as_it_is_stored(column),
                                         parameter(RowsParameter{array->keys, 0}), array->type);
    if (pairs_nulls) return any_holds({test, is_null(column)});
    return key.kinds.null ? "(" + test + " OR " + is_null(key) + ")" : test;
  }

  std::optional<std::string> stored_comparison(const SqlValue& a, std::string_view op, const SqlValue& b) const {
    const auto usable = [&](const SqlValue& value) {
      return op == "=" ? passes_stored(value) : is_ordered_as_stored(value);
    };
    if (usable(a) && usable(b) && type_of(a) == type_of(b)) return fmt::format("{} {} {}", a.stored, op, b.stored);
    if (usable(a) && fits(b, type_of(a))) return fmt::format("{} {} {}", a.stored, op, in_type(type_of(a), b));
    if (usable(b) && fits(a, type_of(b))) return fmt::format("{} {} {}", in_type(type_of(b), a), op, b.stored);
    return std::nullopt;
  }

  std::string date_of(const SqlValue& value) const {
    if (!value.kinds.text) throw Untranslatable{};
    if (value.constant && is_date(symbols().text(*value.constant))) return in_type(ColumnType::Date, value);
    if (passes_stored(value) && (type_of(value) == ColumnType::Date || type_of(value) == ColumnType::Timestamp)) {
      // An infinity or a far year is no date to the rules, so it must raise an error: it divides by zero.
      return fmt::format("({0}::date + (1 / ({0} >= '0001-01-01' AND {0} < '10000-01-01')::int - 1))", value.stored);
    }
    // The cast alone would take other spellings too. Text that is not ISO is spoilt, so that it raises an error.
    return fmt::format(
        "(CASE WHEN {0} ~ '^[0-9]{{4}}-[0-9][0-9]-[0-9][0-9]($|[ T][0-9][0-9]:[0-9][0-9])' THEN left({0}, 10) ELSE "
        "'not ISO' || {0} END)::date",
        by_bytes(value));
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

  TextStorage storage_;
};

}  // namespace
}  // namespace dbcall::postgres_sql

namespace dbcall {

std::unique_ptr<Dialect> make_postgres_dialect(SqlStyle style, Symbols& symbols, TextStorage storage) {
  return std::make_unique<postgres_sql::PostgresDialect>(style, symbols, storage);
}

}  // namespace dbcall
