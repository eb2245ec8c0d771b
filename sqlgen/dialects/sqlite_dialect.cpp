// A column may hold any kind of value, and a comparison converts its operands by their columns' affinity. So tests
// carry a guard on the kind, `x < ''` being true of numbers alone, and `+x` sheds an affinity that would convert.

#include <fmt/core.h>

#include <algorithm>

#include "sqlgen/dialect.hpp"
#include "sqlgen/dialects/sqlite_blobs.hpp"
#include "sqlgen/dialects/sqlite_plain_functions.hpp"

namespace dbcall {
namespace {

bool may_read_as_number(std::string_view text) {
  if (text.find_first_not_of("0123456789+-.eE \t\n\v\f\r") != std::string_view::npos) return false;
  const size_t dash = text.find('-', text.find_first_of("0123456789"));
  return !text.empty() && (dash == std::string_view::npos || text[dash - 1] == 'e' || text[dash - 1] == 'E');
}

bool is_time(ColumnType type) { return type == ColumnType::Timestamp || type == ColumnType::ZonedTimestamp; }

class SqliteDialect : public Dialect {
 public:
  SqliteDialect(SqlStyle style, Symbols& symbols, TextStorage storage) : Dialect(style, symbols), storage_(storage) {}

  // A compound view whose branches differ in affinity has none in the catalogue. SQLite would apply that of the first
  // branch to the rows of all when it stores them for a join, and that of each branch to a test that it pushes down.
  std::string table(const Table& table) const override {
    std::string name = in_quotes(table.sql_name(), '"');
    if (!table.is_view || table.columns.empty() || table.columns[0].affinity != Affinity::None) return name;
    std::vector<std::string> columns;
    columns.reserve(table.columns.size());
    for (const Column& column : table.columns)
      columns.push_back(fmt::format("+{0} AS {0}", in_quotes(column.name, '"')));
    return fmt::format("(SELECT {} FROM {} {})", joined(columns, ", "), name, fence());
  }

  SqlValue column(const Table& table, size_t index, std::string reference) const override {
    const Column& column = table.columns[index];
    const bool only_numbers = column.strict && column.affinity == Affinity::Numeric;
    SqlValue value{.text = reference,
                   .kinds = {column.nullable, column.affinity != Affinity::Text, !only_numbers},
                   .table = &table,
                   .column = index,
                   .long_numbers = column.type == ColumnType::LongNumber,
                   .affinity = column.affinity,
                   .scale = declared_scale(column)};
    if (const std::string converted = read(column, reference); converted != reference) {
      value.text = converted;
      value.affinity = Affinity::None;
      value.kinds.text = true;
    }
    value.collated = !column.exact_equality;
    if (value.collated) value.text += " COLLATE BINARY";
    if (value.text != reference) value.stored = std::move(reference);
    return value;
  }

  SqlValue row_identity(const Table& table, const std::string& alias) const override {
    return {table.row_id.empty() ? "(0 + 0)" : alias + "." + table.row_id, {.number = true}};
  }

  std::string equal(const SqlValue& a, const SqlValue& b) override { return equality(a, "=", b); }
  std::string same(const SqlValue& a, const SqlValue& b) override { return equality(a, "IS", b); }
  bool can_list(const SqlValue& a, const SqlValue& constant) const override {
    return a.stored.empty() && !may_convert(a, constant) && !is_blob_text(constant);
  }

  std::string ordered(const SqlValue& left, std::string_view op, const SqlValue& right) override {
    const SqlValue a = indexable(left, false);
    const SqlValue b = indexable(right, false);
    if ((a.long_numbers || b.long_numbers) && !is_printed())
      return fmt::format("dbcall_compare({}, {}) {} 0", a.text, b.text, op);
    if (!b.constant && (a.constant || (is_sent(a) && !is_sent(b))))
      return ordered(right, std::string(1, op[0] == '<' ? '>' : '<').append(op.substr(1)), left);
    const bool converts = may_convert(a, b) && !(b.constant && b.kinds.number);
    std::string test = order_test(a, op, b, converts ? "+" : "");
    if (!a.kinds.is_mixed() && !b.kinds.is_mixed()) return test;
    if (a.kinds.is_mixed() && b.kinds.is_mixed())
      return fmt::format("{} AND ({} < '') = ({} < '')", test, a.text, b.text);
    // Numbers sort before text, so in one direction the other kind fails by itself.
    const SqlValue& mixed = a.kinds.is_mixed() ? a : b;
    const bool wants_number = (a.kinds.is_mixed() ? b : a).kinds.number;
    const bool mixed_is_less = (op[0] == '<') == a.kinds.is_mixed();
    if (wants_number == mixed_is_less && mixed.affinity != Affinity::Unknown) return test;
    // Without the sign SQLite may search an index up to this bound, and not up to one that the rule gives.
    return fmt::format("{} AND +{} {} ''", test, mixed.text, wants_number ? "<" : ">=");
  }

  std::string precedes(const SqlValue& a, const SqlValue& b) override {
    if ((a.long_numbers || b.long_numbers) && !is_printed())
      return fmt::format("dbcall_key({}) < dbcall_key({})", a.text, b.text);
    return order_test(a, "<", b, "+");
  }

  std::string like(const SqlValue& text, const SqlValue& pattern) override {
    if (!is_printed()) return fmt::format("dbcall_like({}, {})", text.text, pattern.text);
    const std::string glob = pattern.constant ? literal(symbols().atom(glob_of(symbols().text(*pattern.constant))))
                                              : glob_expression(pattern.text);
    return text.text + " GLOB " + glob + (text.kinds.number ? " AND " + text.text + " >= ''" : "");
  }

  std::string fails(const std::string& condition) const override { return "(" + condition + ") IS NOT 1"; }

  SqlValue apply(Function function, std::span<const SqlValue> arguments) override {
    SqlValue result{.text = {}, .kinds = {.number = true}, .long_numbers = function < Function::Year};
    std::vector<std::string> texts;
    for (const SqlValue& argument : arguments) {
      result.kinds.null |= argument.kinds.null;
      result.kinds.text |= argument.kinds.text && (function == Function::Min || function == Function::Max);
      texts.push_back(argument.text);
    }
    if (is_printed()) {
      if (function < Function::Year) note_approximate();
      return plain_function(function, arguments, result);
    }
    result.text = fmt::format("dbcall_{}({})", info(function).identifier, joined(texts, ", "));
    return result;
  }

  SqlValue aggregate(Aggregation aggregation, const SqlValue& value) override {
    if (aggregation == Aggregation::Min || aggregation == Aggregation::Max) {
      SqlValue best{.text = {},
                    .kinds = value.kinds | Kinds{.null = true},
                    .long_numbers = value.long_numbers,
                    .scale = value.scale};
      const char* variant = minds_blobs(value) ? "dbcall_stored_" : "";
      best.text = fmt::format("{}{}({})", value.long_numbers && !is_printed() ? "dbcall_" : variant,
                              aggregation == Aggregation::Min ? "min" : "max", value.text + text_order(value));
      return best;
    }
    const bool sums = aggregation == Aggregation::Sum;
    SqlValue total{.text = {}, .kinds = {.null = !sums, .number = true}, .long_numbers = true};
    if (!is_printed()) return total.as(fmt::format("dbcall_{}({})", sums ? "sum" : "avg", value.text));
    note_approximate();
    if (!sums) return total.as("avg(" + value.text + ")");
    total.scale = value.scale;
    return total.as(rounded_to_scale("coalesce(sum(" + value.text + "), 0)", value.scale));
  }

  std::string sort_key(const SqlValue& value, bool descending) const override {
    return (value.long_numbers && !is_printed() ? "dbcall_key(" + value.text + ")" : blobs_as_text(value)) +
           text_order(value) + (descending ? " DESC" : "");
  }
  bool passes_stored(const SqlValue& /*value*/) const override { return false; }

  // A derived column has no affinity and compares exactly, so UNION tells 7 from '7' and 'a' from 'A'.
  std::string derived_cell(const SqlValue& value, const SqlValue& column) const override {
    return bare(value).text + (column.collated && !value.text.ends_with(" COLLATE BINARY") ? " COLLATE BINARY" : "");
  }
  SqlValue bare(const SqlValue& value) const override {
    if (value.affinity == Affinity::None) return value;
    SqlValue shed = value.as("+" + value.text);
    shed.affinity = Affinity::None;
    return shed;
  }
  bool nests_recursion() const override { return false; }
  // SQLite takes a recursive table for a million rows, and so, after ANALYZE, reads whole tables into Bloom filters. A
  // thousand rows are still enough for it to build an index that is missing.
  std::string expects_few(const std::string& column) const override {
    return is_printed() ? kAlways : fmt::format("likelihood({0} IS {0}, 0.001)", column);
  }
  std::string_view join_in_order() const override { return "CROSS JOIN"; }
  bool must_force_index(const Table& /*table*/, size_t /*column*/, const SqlValue& /*key*/) const override {
    return false;
  }
  // The least integer has no absolute value.
  std::string refuses_unless(const std::string& condition) const override {
    return "abs((" + condition + ") - 9223372036854775807 - 1) > 0";
  }

  std::string fence() const override { return "LIMIT -1 OFFSET 0"; }
  std::string limit(std::optional<size_t> count, size_t offset) const override {
    return "LIMIT " + (count ? std::to_string(*count) : "-1") + (offset > 0 ? fmt::format(" OFFSET {}", offset) : "");
  }
  bool plans_semi_joins() const override { return false; }
  size_t most_joins() const override { return 30; }

 private:
  std::string read(const Column& column, const std::string& stored) const {
    if (column.type == ColumnType::Boolean)
      return fmt::format("CASE {0} WHEN 1 THEN 'true' WHEN 0 THEN 'false' ELSE {0} END", stored);
    if (column.type == ColumnType::PaddedText) return "rtrim(" + stored + ")";
    if (column.type == ColumnType::Blob) {
      return is_printed()
                 ? fmt::format("CASE typeof({0}) WHEN 'blob' THEN '\\x' || lower(hex({0})) ELSE {0} END", stored)
                 : "dbcall_text(" + stored + ")";
    }
    return is_time(column.type) && !is_printed() ? "dbcall_time(" + stored + ")" : stored;
  }

  // The stored column, which an index can serve, if a probe shows that reading it changes nothing.
  SqlValue indexable(const SqlValue& value, bool in_join) const {
    if (value.stored.empty() || is_printed()) return value;
    const Column& column = value.table->columns[value.column];
    const bool probed = column.type == ColumnType::PaddedText || is_time(column.type);
    if (!probed || !column.exact_equality || !(in_join || column.indexed)) return value;
    if (value.table->catalog->holds_irregular_text(*value.table, value.column)) return value;
    SqlValue stored = value.as(value.stored);
    stored.affinity = column.affinity;
    return stored;
  }

  // To follow an operand. BINARY does not order UTF-16 by code point.
  std::string text_order(const SqlValue& value) const {
    return storage_ == TextStorage::CodePage && value.kinds.text && !is_printed() ? " COLLATE dbcall_code_points" : "";
  }

  bool minds_blobs(const SqlValue& value) const { return !is_printed() && may_hold_blobs(value); }

  std::string blobs_as_text(const SqlValue& value) const {
    return minds_blobs(value) ? "dbcall_text(" + value.text + ")" : value.text;
  }

  // A blob reads as the text `\x..`, but SQLite puts it after all text.
  std::string order_test(const SqlValue& a, std::string_view op, const SqlValue& b, std::string_view sign) const {
    const auto test = [&](const std::string& left, const std::string& right) {
      return fmt::format("{0}{1}{4} {2} {0}{3}", sign, left, op, right, b.kinds.text ? text_order(a) : "");
    };
    if (!a.kinds.text || !b.kinds.text) return test(a.text, b.text);
    if (!b.constant && all_texts(b, [](std::string_view text) { return text < "\\x"; })) return test(a.text, b.text);
    if (!b.constant || symbols().text(*b.constant).starts_with("\\x")) return test(blobs_as_text(a), blobs_as_text(b));
    // All blobs lie on one side of any other constant, so the test can stay one that an index serves.
    if (symbols().text(*b.constant) < "\\x" || !minds_blobs(a)) return test(a.text, b.text);
    return op[0] == '<' ? fmt::format("({} OR {} >= x'')", test(a.text, b.text), a.text)
                        : fmt::format("{} AND {} < x''", test(a.text, b.text), a.text);
  }

  static bool is_sent(const SqlValue& value) { return value.rows && !value.is_derived; }

  // False unless all its values are known, as those of a constant or of rows that are sent along.
  bool all_texts(const SqlValue& value, bool (*holds)(std::string_view)) const {
    const auto passes = [&](Value next) { return !next.is_text() || holds(symbols().text(next)); };
    if (value.constant) return passes(*value.constant);
    return is_sent(value) && all_cells(value, passes);
  }

  // Whether comparing the two may turn text into a number, or a number into text.
  bool may_convert(const SqlValue& a, const SqlValue& b) const {
    const auto converts = [&](const SqlValue& column, const SqlValue& other) {
      const auto stays_text = [](std::string_view text) { return !may_read_as_number(text); };
      const bool to_number = column.affinity == Affinity::Numeric && other.affinity != Affinity::Numeric;
      const bool unknown = column.affinity == Affinity::Unknown;
      return (other.kinds.number && (column.affinity == Affinity::Text || unknown)) ||
             (other.kinds.text && (to_number || unknown) && !all_texts(other, stays_text));
    };
    return converts(a, b) || converts(b, a);
  }

  bool is_blob_text(const SqlValue& value) const {
    return value.constant && value.kinds.text && spells_a_blob(symbols().text(*value.constant));
  }

  std::string equality(const SqlValue& left, std::string_view op, const SqlValue& right) {
    if (left.constant && !right.constant) return equality(right, op, left);
    const SqlValue a = indexable(left, !right.constant);
    const SqlValue b = indexable(right, true);
    if (is_blob_text(b)) {
      const bool blobs = !a.stored.empty() && a.table->columns[a.column].type == ColumnType::Blob;
      return fmt::format("{} IN ({}, x'{}')", blobs ? a.stored : a.text, b.text, symbols().text(*b.constant).substr(2));
    }
    if (is_printed() || b.constant || !a.kinds.text || !b.kinds.text) return plain_equality(a, op, b);
    // Where nothing can be probed and no index helps, only a plain test lets SQLite build one.
    const bool can_tell =
        a.rows || b.rows || is_indexed(a) || is_indexed(b) || (is_stored_column(a) && is_stored_column(b));
    if (!can_tell) return plain_equality(a, op, b);
    const SqlValue raw_a = raw(a);
    const SqlValue raw_b = raw(b);
    return may_spell_each_other(raw_a, raw_b, symbols()) ? equality_as_read(raw_a, op, raw_b)
                                                         : plain_equality(raw_a, op, raw_b);
  }

  static bool is_indexed(const SqlValue& value) {
    return value.table != nullptr && value.table->columns[value.column].indexed;
  }

  // A BLOB column as it is stored, which an index can serve.
  static SqlValue raw(const SqlValue& value) {
    if (value.stored.empty()) return value;
    const Column& column = value.table->columns[value.column];
    if (column.type != ColumnType::Blob || !column.exact_equality) return value;
    SqlValue stored = value.as(value.stored);
    stored.affinity = column.affinity;
    stored.is_raw = true;
    return stored;
  }

  // Between blobs and the text that they read as. An index is searched for both forms.
  static std::string equality_as_read(const SqlValue& a, std::string_view op, const SqlValue& b) {
    const auto as_text = [](const SqlValue& value) {
      return value.rows ? value.text : "dbcall_text(" + value.text + ")";
    };
    std::string test = fmt::format("{} {} {}", as_text(a), op, as_text(b));
    for (const auto& [one, other] : {std::pair{&a, &b}, {&b, &a}}) {
      if (op != "=" || one->table == nullptr || !(is_indexed(*one) || one->table->is_view)) continue;
      test += fmt::format(" AND {0} IN (dbcall_text({1}), dbcall_blob({1}))", one->text, other->text);
    }
    return test;
  }

  std::string plain_equality(const SqlValue& a, std::string_view op, const SqlValue& b) const {
    std::string test = fmt::format("{} {} {}", a.text, op, b.text);
    if (may_convert(a, b)) test += fmt::format(" AND +{} {} +{}", a.text, op, b.text);
    // An index in the column's own collation finds at least the rows that are wanted.
    for (const auto& [one, other] : {std::pair{&a, &b}, {&b, &a}}) {
      const bool only_collated = !one->stored.empty() && one->text == one->stored + " COLLATE BINARY";
      if (only_collated && one->table->columns[one->column].indexed && other->stored.empty()) {
        test = fmt::format("{} {} {} AND {}", one->stored, op, other->text, test);
      }
    }
    return test;
  }

  std::string literal(Value value) override {
    if (value.is_null()) return "NULL";
    if (!is_printed() && !value.is_small_integer()) return parameter(value);
    if (value.is_number()) {
      const std::string digits = number_text(value, symbols());
      if (!is_finite(value, symbols())) return digits == "Infinity" ? "9e999" : digits == "NaN" ? "NULL" : "(-9e999)";
      return digits[0] == '-' ? "(" + digits + ")" : digits;
    }
    return text_literal(symbols().text(value));
  }

  std::string rows_parameter(const RelationRef& rows, std::span<const SqlValue> columns) override {
    constexpr size_t kWidest = 32;
    if (columns.size() > kWidest) throw Untranslatable{};
    std::vector<std::string> names;
    for (size_t i = 0; i < columns.size(); ++i) names.push_back(fmt::format("c{}", i));
    return fmt::format("SELECT {} FROM dbcall_rows({}, {})", joined(names, ", "), parameter(RowsParameter{rows}),
                       rows->size());
  }

  void adapt(SqlValue& value, const SqlValue& common) const override {
    if (value.affinity != Affinity::None &&
        (common.affinity == Affinity::None || common.affinity == Affinity::Unknown)) {
      value = value.as("+" + value.text);
    }
  }
  const SqlValue* stored_like(std::span<const SqlValue> /*values*/) const override { return nullptr; }
  char parameter_sign() const override { return '?'; }

  TextStorage storage_;
};

}  // namespace

std::unique_ptr<Dialect> make_sqlite_dialect(SqlStyle style, Symbols& symbols, TextStorage storage) {
  return std::make_unique<SqliteDialect>(style, symbols, storage);
}

}  // namespace dbcall
