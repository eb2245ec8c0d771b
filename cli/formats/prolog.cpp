#include "cli/console/text.hpp"
#include "cli/formats/printer.hpp"

namespace dbcall::cli {
namespace {

class PrologPrinter : public Printer {
 public:
  explicit PrologPrinter(Console& console) : console_(console) {}

  void columns(const std::vector<std::string>& names) override { names_ = names; }

  void row(std::span<const Cell> cells) override {
    answered_ = true;
    std::string& out = console_.begin_lines() += frame().before;
    const size_t start = out.size();
    for (size_t i = 0; i < cells.size(); ++i) {
      if (cells[i].kind() == Cell::Kind::Unbound) continue;
      if (out.size() > start) out += ", ";
      out.append(names_[i]).append(" = ").append(cells[i].prolog());
    }
    if (out.size() == start) out += "true";
    if (kSymbolCharacters.find(out.back()) != std::string_view::npos) out += ' ';  // or the full stop would join it
    out.append(".").append(frame().after) += '\n';
    console_.end_lines();
  }

  void finish() override {
    if (!answered_) console_.begin_lines() += "false.\n";
  }

 private:
  Console& console_;
  std::vector<std::string> names_;
  bool answered_ = false;
};

}  // namespace

std::unique_ptr<Printer> prolog_printer(Console& console) { return std::make_unique<PrologPrinter>(console); }

}  // namespace dbcall::cli
