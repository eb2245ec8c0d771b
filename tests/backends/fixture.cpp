#include "fixture.hpp"

namespace dbcall::test {

Reader::Reader(const std::string& address, double seconds, const std::string& schema)
    : Reader(SourceAddress{"db", address, schema}, seconds) {}

Reader::Reader(const SourceAddress& address, double seconds)
    : limits(seconds, 0), source(open_source(address, symbols, limits)), version(source->begin_read()) {
  limits.on_stop([this] { source->interrupt(); });
}

Reader::Reader(std::unique_ptr<Database> owned, double seconds) : Reader(owned->address(), seconds) {
  database = std::move(owned);
}

Reader::~Reader() {
  limits.finish();
  source->end_read();
}

Source::Version Reader::read_again() {
  source->end_read();
  return source->begin_read();
}

Value Reader::number(const std::string& text) { return parse_number(text, symbols).value_or(Value::null()); }

std::string Reader::show(Cursor& cursor, size_t width) {
  Relation all(width);
  while (cursor.fetch(all, 3)) {
  }
  std::string text;
  for (size_t row = 0; row < all.size(); ++row) {
    if (row > 0) text += ";";
    for (const Value value : all[row]) {
      if (!text.empty()) text += " ";
      if (value.is_text()) {
        text.append("'").append(symbols.text(value)).append("'");
      } else {
        text += value.is_null() ? "null" : number_text(value, symbols);
      }
    }
  }
  return text;
}

std::string Reader::rows(const Statement& statement) { return show(*source->open(statement), statement.width); }

std::string Reader::rows(const std::string& sql, size_t width) { return rows(Statement{sql, {}, width}); }

Column Reader::column(const std::string& table, size_t position) {
  return source->describe(table)->columns.at(position);
}

RowsParameter rows_parameter(size_t width, const std::vector<Value>& cells) {
  auto rows = std::make_shared<Relation>(width);
  for (size_t at = 0; at < cells.size(); at += width) rows->add(Row(cells).subspan(at, width));
  return {rows};
}

std::string failure_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const Failure& failure) {
    return failure.what();
  }
  return "";
}

std::string failure_to_open(const std::string& address, const std::string& schema) {
  return failure_of([&] { Reader(address, 0, schema).source->table_names(); });
}

}  // namespace dbcall::test
