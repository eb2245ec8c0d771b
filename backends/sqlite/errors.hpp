#pragma once

#include <sqlite3.h>

#include <string>
#include <string_view>

#include "core/diagnostics.hpp"

namespace dbcall::sqlite {

// Starts the message of a function that met a value it is not defined on.
inline constexpr std::string_view kRefusalMark = "cannot compute ";

// A Failure that keeps SQLite's extended result code.
class Error : public Failure {
 public:
  Error(Problem problem, int code) : Failure(std::move(problem)), code_(code) {}
  int code() const { return code_; }
  int primary_code() const { return code_ & 0xff; }

 private:
  int code_;
};

// What a call that failed has left behind.
class Fault {
 public:
  // Before any other call, of SQLite or of the system.
  Fault(sqlite3* database, int code);

  // Whether the statement met a value that it cannot compute, or is past one of SQLite's limits.
  bool is_refusal() const;
  // In a user's words, for the database of this file name.
  Problem explained(const std::string& file) const;

 private:
  Problem of_storage(const std::string& file) const;

  sqlite3* database_;
  int code_;
  int system_code_;
  std::string message_;
};

}  // namespace dbcall::sqlite
