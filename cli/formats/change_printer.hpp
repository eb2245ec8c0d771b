#pragma once

#include "cli/formats/printer.hpp"
#include "dbcall/watch.hpp"

namespace dbcall::cli {

// Prints how the answers of some goals change, with a Printer for each goal.
class ChangePrinter {
 public:
  ChangePrinter(Format format, Console& console, std::vector<std::vector<std::string>> names);

  void row(size_t goal, ChangeSink::Change change, std::span<const Cell> cells);
  // Ends a batch, and flushes.
  void sync();

 private:
  void start(size_t goal, ChangeSink::Change change);
  Printer::Frame frame(size_t goal, const std::string& sign) const;
  bool is_csv() const { return format_ == Format::Csv || format_ == Format::Excel; }
  // The columns of the goals in this range.
  size_t width(size_t first, size_t end) const;
  void finish();

  Format format_;
  Console& console_;
  std::vector<std::vector<std::string>> names_;
  std::unique_ptr<Printer> printer_;  // of the goal that was printed last in this batch
  size_t goal_ = 0;
  ChangeSink::Change change_ = ChangeSink::Change::Added;
};

}  // namespace dbcall::cli
