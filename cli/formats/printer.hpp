#pragma once

#include <memory>

#include "cli/console.hpp"
#include "dbcall/answer.hpp"

namespace dbcall::cli {

// Prints the answers of one goal in one format.
class Printer : public AnswerSink {
 public:
  // Prints the rows that were held back, because other output is about to follow them.
  virtual void catch_up() {}
  // The goal has ended without an error.
  virtual void finish() {}
};

std::unique_ptr<Printer> table_printer(Console& console);
std::unique_ptr<Printer> csv_printer(Console& console);
std::unique_ptr<Printer> excel_printer(Console& console);
std::unique_ptr<Printer> jsonl_printer(Console& console);
std::unique_ptr<Printer> prolog_printer(Console& console);

}  // namespace dbcall::cli
