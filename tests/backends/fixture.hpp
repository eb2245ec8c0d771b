#pragma once

#include <doctest/doctest.h>

#include <functional>
#include <string>
#include <vector>

#include "backends/source.hpp"
#include "support/databases.hpp"

namespace dbcall::test {

// A source with all that it needs, in the middle of a read.
struct Reader {
  explicit Reader(const std::string& address, double seconds = 0, const std::string& schema = "");
  explicit Reader(const SourceAddress& address, double seconds = 0);
  explicit Reader(std::unique_ptr<Database> owned, double seconds = 0);
  ~Reader();
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;

  Source::Version read_again();
  Value number(const std::string& text);
  // Such as "1 'a' null; 2 'b' 0.5".
  std::string show(Cursor& cursor, size_t width);
  std::string rows(const Statement& statement);
  std::string rows(const std::string& sql, size_t width = 1);
  Column column(const std::string& table, size_t position);

  std::unique_ptr<Database> database;
  Symbols symbols;
  Limits limits;
  std::unique_ptr<Source> source;
  Source::Version version;
};

RowsParameter rows_parameter(size_t width, const std::vector<Value>& cells);
// The message of the Failure that the action throws; empty if it throws none.
std::string failure_of(const std::function<void()>& action);
std::string failure_to_open(const std::string& address, const std::string& schema = "");

using Keys = std::vector<std::vector<size_t>>;
using Names = std::vector<std::string>;

}  // namespace dbcall::test

#define CHECK_MENTIONS(message, part)                          \
  do {                                                         \
    const std::string text = std::string(message);             \
    CHECK_MESSAGE(text.find(part) != std::string::npos, text); \
  } while (false)
