#include "backends/writing/step.hpp"

#include "backends/cached_source.hpp"

namespace dbcall::writing {
namespace {

constexpr size_t kLongestShown = 60;

bool is_plain_atom(std::string_view text) {
  constexpr std::string_view kLetters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
  return !text.empty() && text[0] >= 'a' && text[0] <= 'z' && text != "null" && text.size() <= kLongestShown &&
         text.find_first_not_of(kLetters) == std::string_view::npos;
}

}  // namespace

Step Step::like(Kind other) const {
  return {other,
          table,
          position,
          columns,
          defaulted,
          Relation(ids.width()),
          Relation(before.width()),
          Relation(values.width())};
}

void Step::add_row_of(const Step& other, size_t row) {
  if (other.kind != Kind::Insert) {
    ids.add(other.ids[row]);
    before.add(other.before[row]);
  }
  if (other.kind != Kind::Delete) values.add(other.values[row]);
}

Row Step::after(size_t row, std::span<const size_t> some, std::vector<Value>& picked) const {
  picked.clear();
  for (const size_t column : some) {
    if (const auto given = std::ranges::find(columns, column); given != columns.end()) {
      picked.push_back(values[row][static_cast<size_t>(given - columns.begin())]);
    } else {
      picked.push_back(kind == Kind::Insert || contains(defaulted, column) ? Value::null() : before[row][column]);
    }
  }
  return picked;
}

std::string value_text(Value value, const Symbols& symbols) {
  if (value.is_null()) return "null";
  if (value.is_number()) return number_text(value, symbols);
  if (!value.is_text()) return value.is_empty_list() ? "[]" : "a list or a compound term";
  const std::string_view text = symbols.text(value);
  if (is_plain_atom(text)) return std::string(text);
  std::string quoted = "'";
  for (const char c : text) {
    const bool starts_character = (c & 0xc0) != 0x80;
    if (quoted.size() > kLongestShown && starts_character) return quoted + "...'";
    if (c == '\'' || c == '\\') quoted += '\\';
    quoted += c == '\0' ? "\\0\\" : c == '\n' ? "\\n" : std::string(1, c);
  }
  return quoted + '\'';
}

std::string row_text(const Table& table, std::span<const size_t> columns, Row values, const Symbols& symbols) {
  std::string text = table.name + '(';
  for (size_t i = 0; i < columns.size(); ++i) {
    text.append(i > 0 ? ", " : "").append(table.columns[columns[i]].name).append(": ");
    text += value_text(values[i], symbols);
  }
  return text + ')';
}

std::string cannot_write(const Step& step, std::optional<size_t> row, const Symbols& symbols) {
  const Table& table = *step.table;
  const std::string start = source_subject(table.catalog->name()) + ": cannot ";
  if (step.kind == Step::Kind::Insert) {
    return start + "insert " + (row ? row_text(table, step.columns, step.values[*row], symbols) : "into " + table.name);
  }
  const bool deletes = step.kind == Step::Kind::Delete;
  if (!row) return start + (deletes ? "delete from " : "update ") + table.name;
  // Without a key, the row is named by what was read of it.
  Columns known = table.primary_key;
  for (size_t column = 0; column < table.columns.size() && table.primary_key.empty(); ++column) {
    if (!step.before[*row][column].is_null()) known.push_back(column);
  }
  std::vector<Value> picked;
  return start + (deletes ? "delete " : "update ") +
         row_text(table, known, pick(step.before[*row], known, picked), symbols);
}

}  // namespace dbcall::writing
