#include <algorithm>
#include <cstdint>

#include "cli/console/text.hpp"
#include "cli/formats/printer.hpp"
#include "cli/formats/table_fitting.hpp"

namespace dbcall::cli {
namespace {

// The first rows size the columns. A wider value after them pushes the rest of its own line to the right, or on a
// terminal widens its column while there is room.
constexpr size_t kRowsToMeasure = 1000;
constexpr size_t kBytesToMeasure = size_t{4} << 20U;
constexpr size_t kWidestColumn = 200;

enum class Alignment : uint8_t { Left, Centre, Right };

struct Field {
  std::string text;
  size_t width = 0;
  Alignment alignment = Alignment::Left;
  bool goes_on = false;  // in the line below
};
using Line = std::vector<Field>;

class TablePrinter : public Printer {
 public:
  explicit TablePrinter(Console& console) : console_(console), screen_width_(console.out().width()) {}

  void columns(const std::vector<std::string>& names) override {
    for (const std::string& name : names) {
      Field& field = header_.emplace_back();
      field.width = append_visible(field.text, name);
      field.alignment = Alignment::Centre;
      widths_.push_back(field.width);
    }
    unbroken_.resize(names.size());
    line_.resize(names.size());
  }

  void row(std::span<const Cell> cells) override {
    ++rows_;
    if (line_.empty()) return;
    const size_t first = line_.size() - cells.size();
    if (first > 0) line_[0] = {frame().before, frame().before.size()};
    for (size_t i = 0; i < cells.size(); ++i) fill(line_[first + i], cells[i]);
    if (measured_) {
      if (screen_width_ > 0 && !as_records_) widen_for(line_);
      print_row(line_);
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
    std::string& out = console_.begin_lines();
    console_.append_styled(Style::Faint, '(' + std::to_string(rows_) + (rows_ == 1 ? " row)" : " rows)"));
    out += "\n\n";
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
      widths_[i] = std::max(widths_[i], std::min(line[i].width, std::max(kWidestColumn, screen_width_)));
      if (line[i].alignment == Alignment::Right) unbroken_[i] = std::max(unbroken_[i], line[i].width);
      held_bytes_ += line[i].text.size();
    }
    held_.push_back(line);
    if (held_.size() >= kRowsToMeasure || held_bytes_ >= kBytesToMeasure) print_held();
  }

  void print_held() {
    measured_ = true;
    if (screen_width_ > 0 && !fit_columns(widths_, unbroken_, screen_width_)) switch_to_records();
    if (!as_records_) {
      print(header_, Style::Strong);
      std::string rule;
      for (const size_t width : widths_) rule.append(width + 2, '-') += '+';
      rule.pop_back();
      print_rule(rule);
    }
    for (const Line& line : held_) print_row(line);
    held_ = {};
  }

  // Too many columns to stand side by side: each gets a line, with its name and its value.
  void switch_to_records() {
    as_records_ = true;
    widths_ = {std::ranges::max(header_, {}, &Field::width).width, std::ranges::max(widths_)};
    fit_columns(widths_, {0, 0}, screen_width_);
    widths_[1] += spare_width();
  }

  size_t spare_width() const { return screen_width_ - std::min(screen_width_, table_width(widths_)); }

  void widen_for(const Line& line) {
    for (size_t i = 0; i < line.size(); ++i)
      widths_[i] = std::clamp(line[i].width, widths_[i], widths_[i] + spare_width());
  }

  void print_rule(std::string_view rule) {
    std::string& out = console_.begin_lines();
    console_.append_styled(Style::Faint, rule);
    out += '\n';
  }

  void print_row(const Line& line) {
    if (!as_records_) return print(line, Style::Plain);
    std::string rule = "-[ " + std::to_string(++records_) + " ]";
    rule.resize(screen_width_, '-');
    print_rule(rule);
    for (size_t i = 0; i < line.size(); ++i)
      print({{header_[i].text, header_[i].width}, {line[i].text, line[i].width}}, Style::Plain);
  }

  // On a terminal, what is too wide for its column goes on in the lines below.
  void print(const Line& line, Style style) {
    if (screen_width_ == 0) return print_unbroken(line, style);
    std::vector<Line> lines(1, Line(line.size()));
    for (size_t i = 0; i < line.size(); ++i) {
      std::string_view rest = line[i].text;
      for (size_t row = 0; !rest.empty(); ++row) {
        if (row == lines.size()) lines.emplace_back(line.size());
        const Piece piece = take_piece(rest, widths_[i]);
        lines[row][i] = {std::string(piece.text), piece.width, line[i].alignment, !rest.empty()};
      }
    }
    for (const Line& next : lines) print_unbroken(next, style);
  }

  void print_unbroken(const Line& line, Style style) {
    std::string& out = console_.begin_lines();
    size_t owed = 1;  // blanks that are printed only if something follows them
    for (size_t i = 0; i < line.size(); ++i) {
      if (i > 0) {
        out.append(line[i - 1].goes_on ? 0 : owed + 1, ' ');
        console_.append_styled(Style::Faint, "|");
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
      out.append(owed + before, ' ');
      if (style == Style::Plain) {
        out += field.text;
      } else {
        console_.append_styled(style, field.text);
      }
      owed = room - before;
      if (!field.goes_on) continue;
      out.append(owed, ' ');
      console_.append_styled(Style::Faint, "+");
    }
    out += '\n';
    console_.end_lines();
  }

  Console& console_;
  size_t screen_width_;  // zero if there is no limit
  Line header_;
  std::vector<size_t> widths_;
  std::vector<size_t> unbroken_;  // each column's widest number
  bool as_records_ = false;
  size_t records_ = 0;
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
