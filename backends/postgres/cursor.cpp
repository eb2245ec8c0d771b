#include "backends/postgres/cursor.hpp"

#include <algorithm>
#include <charconv>

#include "backends/postgres/types.hpp"

namespace dbcall::postgres {
namespace {

// Batches start small, so that a goal that wants few answers pays for few, and grow while they fit in memory.
constexpr size_t kFirstBatchRows = 256;
constexpr size_t kLargestBatchRows = 32'768;
constexpr size_t kBatchBytes = size_t{4} << 20;
constexpr size_t kBytesPerCell = 16;

// `digits` holds the text of a number.
std::optional<std::string_view> parameter_text(Value value, const Symbols& symbols, std::string& digits) {
  if (value.is_null()) return std::nullopt;
  if (value.is_number()) return digits = number_text(value, symbols);
  if (!value.is_text()) throw StatementRefused("SQL has no value for a list or a compound term");
  const std::string_view text = symbols.text(value);
  if (text.find('\0') != std::string_view::npos) throw StatementRefused("PostgreSQL has no text with a zero byte");
  return text;
}

class PostgresCursor final : public Cursor {
 public:
  PostgresCursor(Connection& connection, const Statement& statement, Symbols& symbols)
      : connection_(connection), symbols_(symbols), computes_(statement.computes), cells_(statement.width) {
    const Parameters parameters = parameters_of(statement, symbols);
    if (statement.few_rows) {
      take(connection.run(statement.text, parameters, computes_));
    } else {
      name_ = connection.declare_cursor(statement.text, parameters, computes_);
    }
  }
  ~PostgresCursor() override { close(); }

  bool fetch(Relation& rows, size_t count) override {
    for (; count > 0; --count) {
      if (next_ == size_ && !name_.empty()) fetch_batch();
      if (next_ == size_) return false;
      batch_.read(next_++, cells_);
      Value* values = rows.add();
      for (size_t i = 0; i < cells_.size(); ++i) {
        const Result::Cell& cell = cells_[i];
        values[i] = cell ? value_of(*cell, types_[i]) : Value::null();
        batch_bytes_ += kBytesPerCell + (cell ? cell->size() : 0);
      }
    }
    return next_ < size_ || !name_.empty();
  }

 private:
  void take(Result batch) {
    batch_ = std::move(batch);
    size_ = batch_.size();
    next_ = batch_bytes_ = 0;
    while (types_.size() < cells_.size()) types_.push_back(column_type_of(batch_.column_type(types_.size())));
  }

  void fetch_batch() {
    const size_t fitting = size_ * kBatchBytes / (batch_bytes_ + 1);
    const size_t wanted =
        size_ == 0 ? kFirstBatchRows : std::clamp<size_t>(std::min(size_ * 8, fitting), 1, kLargestBatchRows);
    batch_ = {};
    take(connection_.run("FETCH " + std::to_string(wanted) + " FROM " + name_, {}, computes_));
    if (size_ < wanted) close();
  }

  void close() {
    if (!name_.empty()) connection_.close_cursor(std::exchange(name_, {}));
  }

  Value value_of(std::string_view text, ColumnType type) {
    switch (type) {
      case ColumnType::Integer: {
        int64_t integer = 0;
        std::from_chars(text.data(), text.data() + text.size(), integer);
        return integer_value(integer, symbols_);
      }
      case ColumnType::Decimal:
      case ColumnType::Real: return number_of(text);
      case ColumnType::Boolean: return text == "t" ? "true"_atom : "false"_atom;
      default: return symbols_.atom(text);
    }
  }

  Value number_of(std::string_view text) {
    std::string problem = "is not a number";
    try {
      if (const auto number = parse_number(text, symbols_)) return *number;
    } catch (const ValueError&) {
      problem = "is out of range: an integer has at most " + std::to_string(Number::kDigits) + " digits";
    }
    const std::string shown = text.size() > 60 ? std::string(text.substr(0, 60)) + "..." : std::string(text);
    const std::string message = connection_.subject() + ": the value " + shown + " " + problem;
    if (computes_) throw StatementRefused(message);
    throw Failure(message);
  }

  Connection& connection_;
  Symbols& symbols_;
  bool computes_;
  std::string name_;  // empty once the server has no more rows
  Result batch_;
  size_t size_ = 0;
  size_t next_ = 0;
  size_t batch_bytes_ = 0;
  std::vector<ColumnType> types_;
  std::vector<Result::Cell> cells_;
};

}  // namespace

Parameters parameters_of(const Statement& statement, const Symbols& symbols) {
  Parameters parameters;
  std::string digits;
  for (const auto& parameter : statement.parameters) {
    if (const auto* many = std::get_if<RowsParameter>(&parameter)) {
      std::string array = "{";
      for (size_t row = 0; row < many->rows->size(); ++row) {
        append_element(array, parameter_text((*many->rows)[row][many->column], symbols, digits));
      }
      parameters.emplace_back(std::move(array += '}'));
    } else {
      parameters.emplace_back(parameter_text(std::get<Value>(parameter), symbols, digits));
    }
  }
  return parameters;
}

std::unique_ptr<Cursor> open_cursor(Connection& connection, const Statement& statement, Symbols& symbols) {
  return std::make_unique<PostgresCursor>(connection, statement, symbols);
}

void append_element(std::string& array, std::optional<std::string_view> element) {
  if (array.size() > 1) array += ',';
  if (!element) {
    array += "NULL";
    return;
  }
  array += '"';
  for (const char c : *element) {
    if (c == '"' || c == '\\') array += '\\';
    array += c;
  }
  array += '"';
}

}  // namespace dbcall::postgres
