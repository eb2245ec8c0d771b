#include "cli/formats/change_printer.hpp"

#include <utility>

namespace dbcall::cli {

// CSV has one header, under which the goals' columns stand side by side.
ChangePrinter::ChangePrinter(Format format, Console& console, std::vector<std::vector<std::string>> names)
    : format_(format), console_(console), names_(std::move(names)) {
  if (!is_csv()) return;
  std::vector<std::string> header{"op"};
  if (names_.size() > 1) header.emplace_back("goal");
  for (const std::vector<std::string>& next : names_) header.insert(header.end(), next.begin(), next.end());
  make_printer(format_, console_)->columns(header);
}

void ChangePrinter::row(size_t goal, ChangeSink::Change change, std::span<const Cell> cells) {
  if (!printer_ || goal != goal_ || change != change_) start(goal, change);
  printer_->row(cells);
}

void ChangePrinter::start(size_t goal, ChangeSink::Change change) {
  if (!printer_ || goal != goal_) {
    finish();
    printer_ = make_printer(format_, console_);
    std::vector<std::string> names = names_[goal];
    if (format_ == Format::Table)
      names.insert(names.begin(), names_.size() > 1 ? "goal " + std::to_string(goal + 1) : "op");
    if (!is_csv()) printer_->columns(names);
  }
  goal_ = goal;
  change_ = change;
  printer_->set_frame(frame(goal, change == ChangeSink::Change::Added ? "+" : "-"));
}

Printer::Frame ChangePrinter::frame(size_t goal, const std::string& sign) const {
  const auto numbered = [&](const std::string& before, const std::string& after) {
    return names_.size() > 1 ? before + std::to_string(goal + 1) + after : "";
  };
  if (format_ == Format::Table) return {sign};
  if (format_ == Format::Prolog) return {sign + ' ', numbered(" % goal ", "")};
  if (format_ == Format::Jsonl) return {R"({"op":")" + sign + R"(",)" + numbered(R"("goal":)", ",") + R"("row":)", "}"};
  const std::string quote = format_ == Format::Excel ? "'" : "";
  return {quote + sign + numbered(",", "") + std::string(width(0, goal), ',') + (names_[goal].empty() ? "" : ","),
          std::string(width(goal + 1, names_.size()), ',')};
}

size_t ChangePrinter::width(size_t first, size_t end) const {
  size_t columns = 0;
  for (size_t goal = first; goal < end; ++goal) columns += names_[goal].size();
  return columns;
}

void ChangePrinter::finish() {
  if (printer_ && format_ == Format::Table) printer_->finish();
  printer_.reset();
}

void ChangePrinter::sync() {
  finish();
  std::string& out = console_.begin_lines();
  if (is_csv()) {
    out.append("sync").append(width(0, names_.size()) + (names_.size() > 1 ? 1 : 0), ',');
  } else {
    out += format_ == Format::Jsonl ? R"({"op":"sync"})" : (format_ == Format::Prolog ? "% sync" : "-- sync");
  }
  out += '\n';
  console_.flush();
}

}  // namespace dbcall::cli
