#include <algorithm>
#include <cstdint>

#include "cli/formats/printer.hpp"
#include "cli/text.hpp"

namespace dbcall::cli {
namespace {

// The first rows size the columns. A wider value after them pushes the rest of its own line to the right.
constexpr size_t kRowsToMeasure = 1000;
constexpr size_t kBytesToMeasure = size_t{4} << 20U;
constexpr size_t kWidestColumn = 200;

enum class Alignment : uint8_t { Left, Centre, Right };

struct Field {
  std::string text;
  size_t width = 0;
  Alignment alignment = Alignment::Left;
};
using Line = std::vector<Field>;

class TablePrinter : public Printer {
 public:
  explicit TablePrinter(Console& console) : console_(console) {}

  void columns(const std::vector<std::string>& names) override {
    for (const std::string& name : names) {
      Field& field = header_.emplace_back();
      field.width = append_visible(field.text, name);
      field.alignment = Alignment::Centre;
      widths_.push_back(field.width);
    }
    line_.resize(names.size());
  }

  void row(std::span<const Cell> cells) override {
    ++rows_;
    if (cells.empty()) return;
    for (size_t i = 0; i < cells.size(); ++i) fill(line_[i], cells[i]);
    if (measured_) {
      print(line_);
    } else {
      hold(line_);
    }
  }

  void catch_up() override {
    if (!held_.empty()) print_held();
  }

  void finish() override {
    if (header_.empty()) {
      console_.begin_lines() += rows_ > 0 ? "true\n" : "false\n";
      return;
    }
    if (!measured_) print_held();
    console_.begin_lines() += '(' + std::to_string(rows_) + (rows_ == 1 ? " row)\n\n" : " rows)\n\n");
  }

 private:
  void fill(Field& field, const Cell& cell) {
    const Cell::Kind kind = cell.kind();
    text_.clear();
    if (kind != Cell::Kind::Null && kind != Cell::Kind::Unbound) cell.append_text(text_);
    field.text.clear();
    field.width = append_visible(field.text, text_);
    field.alignment = kind == Cell::Kind::Number ? Alignment::Right : Alignment::Left;
  }

  void hold(const Line& line) {
    for (size_t i = 0; i < line.size(); ++i) {
      widths_[i] = std::max(widths_[i], std::min(line[i].width, kWidestColumn));
      held_bytes_ += line[i].text.size();
    }
    held_.push_back(line);
    if (held_.size() >= kRowsToMeasure || held_bytes_ >= kBytesToMeasure) print_held();
  }

  void print_held() {
    measured_ = true;
    print(header_);
    std::string& out = console_.begin_lines();
    for (const size_t width : widths_) out.append(width + 2, '-') += '+';
    out.back() = '\n';
    for (const Line& line : held_) print(line);
    held_ = {};
  }

  void print(const Line& line) {
    std::string& out = console_.begin_lines();
    size_t owed = 1;  // blanks that are printed only if something follows them
    for (size_t i = 0; i < line.size(); ++i) {
      if (i > 0) {
        out.append(owed + 1, ' ') += '|';
        owed = 1;
      }
      const Field& field = line[i];
      const size_t room = widths_[i] - std::min(widths_[i], field.width);
      if (field.text.empty()) {
        owed += room;
        continue;
      }
      size_t before = 0;
      if (field.alignment != Alignment::Left) before = field.alignment == Alignment::Right ? room : room / 2;
      out.append(owed + before, ' ').append(field.text);
      owed = room - before;
    }
    out += '\n';
    console_.end_lines();
  }

  Console& console_;
  Line header_;
  std::vector<size_t> widths_;
  std::vector<Line> held_;
  size_t held_bytes_ = 0;
  bool measured_ = false;
  size_t rows_ = 0;
  Line line_;  // this and text_ are reused from row to row
  std::string text_;
};

}  // namespace

std::unique_ptr<Printer> table_printer(Console& console) { return std::make_unique<TablePrinter>(console); }

}  // namespace dbcall::cli
