#include "cli/formats/printer.hpp"

namespace dbcall::cli {

std::unique_ptr<Printer> make_printer(Format format, Console& console) {
  switch (format) {
    case Format::Table: return table_printer(console);
    case Format::Jsonl: return jsonl_printer(console);
    case Format::Prolog: return prolog_printer(console);
    case Format::Excel: return excel_printer(console);
    default: return csv_printer(console);
  }
}

}  // namespace dbcall::cli
