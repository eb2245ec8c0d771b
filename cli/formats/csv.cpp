#include <algorithm>

#include "cli/console/text.hpp"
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

// Spreadsheets skip blanks before a formula, and some take the full-width signs too.
bool looks_like_formula(std::string_view field) {
  if (field.starts_with('\t') || field.starts_with('\r')) return true;
  const size_t first = field.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return false;
  return std::u32string_view(U"=+-@\uff1d\uff0b\uff0d\uff20").find(first_character(field.substr(first)).code) !=
         std::u32string_view::npos;
}

class CsvPrinter : public Printer {
 public:
  CsvPrinter(Console& console, bool for_spreadsheet) : console_(console), for_spreadsheet_(for_spreadsheet) {}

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
    if (cells.empty() && frame().before.empty()) return;
    std::string& out = console_.begin_lines();
    if (!frame().before.empty()) out += frame().before;
    for (const Cell& cell : cells) {
      if (&cell != cells.data()) out += ',';
      append_field(out, cell);
    }
    if (!frame().after.empty()) out += frame().after;
    out += '\n';
    console_.end_lines();
  }

  void finish() override {
    if (!has_columns_) console_.begin_lines() += answered_ ? "true\n" : "false\n";
  }

 private:
  void append_field(std::string& out, const Cell& cell) const {
    const Cell::Kind kind = cell.kind();
    if (kind == Cell::Kind::Null || kind == Cell::Kind::Unbound) return;
    const size_t start = out.size();
    cell.append_text(out);
    if (kind == Cell::Kind::Number && out.back() <= '9') return;  // -Infinity goes on, as text
    const auto field = [&] { return std::string_view(out).substr(start); };
    if (for_spreadsheet_ && looks_like_formula(field())) out.insert(start, 1, '\'');
    if (console_.is_terminal()) out.replace(start, std::string::npos, visible(field()));
    // Where a spreadsheet splits at these, what follows one could be a formula.
    if (needs_quotes(field()) || (for_spreadsheet_ && field().find_first_of(";\t") != std::string_view::npos))
      quote_from(out, start);
  }

  Console& console_;
  bool for_spreadsheet_;
  bool has_columns_ = false;
  bool answered_ = false;
};

}  // namespace

std::unique_ptr<Printer> csv_printer(Console& console) { return std::make_unique<CsvPrinter>(console, false); }

std::unique_ptr<Printer> excel_printer(Console& console) { return std::make_unique<CsvPrinter>(console, true); }

}  // namespace dbcall::cli
