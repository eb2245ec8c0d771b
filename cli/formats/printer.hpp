#pragma once

#include <memory>
#include <string>
#include <utility>

#include "cli/console/console.hpp"
#include "cli/formats/format.hpp"
#include "dbcall/answer.hpp"

namespace dbcall::cli {

// Prints the answers of one goal in one format.
class Printer : public AnswerSink {
 public:
  // What stands on either side of a row, on its line. In a table, `before` fills the first column.
  struct Frame {
    std::string before = {};
    std::string after = {};
  };

  void set_frame(Frame frame) { frame_ = std::move(frame); }
  // Prints the rows that were held back, because other output is about to follow them.
  virtual void catch_up() {}
  // The goal has ended without an error.
  virtual void finish() {}

 protected:
  const Frame& frame() const { return frame_; }

 private:
  Frame frame_;
};

std::unique_ptr<Printer> make_printer(Format format, Console& console);

std::unique_ptr<Printer> table_printer(Console& console);
std::unique_ptr<Printer> csv_printer(Console& console);
std::unique_ptr<Printer> excel_printer(Console& console);
std::unique_ptr<Printer> jsonl_printer(Console& console);
std::unique_ptr<Printer> prolog_printer(Console& console);

}  // namespace dbcall::cli
