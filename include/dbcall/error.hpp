#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

namespace dbcall {

struct Diagnostic {
  enum class Severity : uint8_t { Error, Warning, Note };

  Severity severity = Severity::Error;
  std::string message = {};
  std::string hint = {};  // the fix or the nearest name; may be empty
  std::string file = {};  // empty if it concerns no place in a rule or a goal
  size_t line = 0;        // from 1
  size_t column = 0;      // from 1, in characters
  std::string line_text = {};
};

// An error in rules, a goal or a source. The session stays usable.
class Error : public std::runtime_error {
 public:
  explicit Error(std::vector<Diagnostic> diagnostics)
      : std::runtime_error(diagnostics.at(0).message), diagnostics_(std::move(diagnostics)) {}
  const std::vector<Diagnostic>& diagnostics() const { return diagnostics_; }

 private:
  std::vector<Diagnostic> diagnostics_;
};

// A transaction was refused, and has changed nothing.
class Refused : public Error {
 public:
  using Error::Error;
};

// That transaction was a decoupled rule's. The goal that set it off has committed, and must not be run again.
class RefusedAfterCommit : public Refused {
 public:
  using Refused::Refused;
};

}  // namespace dbcall
