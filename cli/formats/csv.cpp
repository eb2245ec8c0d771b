#include <algorithm>

#include "cli/formats/printer.hpp"

namespace dbcall::cli {
namespace {

// An empty cell is null, so empty text is quoted. A bare `\.` would end PostgreSQL's COPY.
bool needs_quotes(std::string_view field) {
  const auto special = [](char c) { return c == ',' || c == '"' || c == '\n' || c == '\r'; };
  return field.empty() || field == "\\." || std::any_of(field.begin(), field.end(), special);
}

void quote_from(std::string& out, size_t start) {
  const std::string field = out.substr(start);
  out.resize(start);
  out += '"';
  for (const char c : field) out.append(c == '"' ? 2 : 1, c);
  out += '"';
}

void append_field(std::string& out, const Cell& cell) {
  const Cell::Kind kind = cell.kind();
  if (kind == Cell::Kind::Null || kind == Cell::Kind::Unbound) return;
  const size_t start = out.size();
  cell.append_text(out);
  if (kind != Cell::Kind::Number && needs_quotes(std::string_view(out).substr(start))) quote_from(out, start);
}

class CsvPrinter : public Printer {
 public:
  explicit CsvPrinter(Console& console) : console_(console) {}

  void columns(const std::vector<std::string>& names) override {
    has_columns_ = !names.empty();
    if (!has_columns_) return;
    std::string& out = console_.begin_lines();
    for (const std::string& name : names) out.append(name) += ',';
    out.back() = '\n';
    console_.end_lines();
  }

  void row(std::span<const Cell> cells) override {
    answered_ = true;
    if (cells.empty()) return;
    std::string& out = console_.begin_lines();
    for (const Cell& cell : cells) {
      append_field(out, cell);
      out += ',';
    }
    out.back() = '\n';
    console_.end_lines();
  }

  void finish() override {
    if (!has_columns_) console_.begin_lines() += answered_ ? "true\n" : "false\n";
  }

 private:
  Console& console_;
  bool has_columns_ = false;
  bool answered_ = false;
};

}  // namespace

std::unique_ptr<Printer> csv_printer(Console& console) { return std::make_unique<CsvPrinter>(console); }

}  // namespace dbcall::cli
