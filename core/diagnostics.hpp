#pragma once

#include <cstdint>
#include <deque>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "core/value.hpp"

namespace dbcall {

// A byte in one of the texts of a SourceMap.
using Position = uint32_t;
inline constexpr Position kNowhere = 0;

// The texts of rule files and goals, laid end to end so that one number names a place in any of them.
class SourceMap {
 public:
  struct File {
    std::string name;
    std::string text;
    Position start = kNowhere;
  };
  struct Place {
    std::string_view file;
    size_t line = 0;    // from 1
    size_t column = 0;  // from 1, in characters
    std::string_view line_text;
  };

  // Drops a byte-order mark, decodes the UTF-16 that one announces, and turns every kind of line end into \n.
  // The file never moves.
  const File& add(std::string name, std::string text);
  // Forgets the last text, if it starts there. The next takes its positions.
  void drop_if_last(Position start);
  Place place(Position position) const;
  // The text from a position to the end of its file.
  std::string_view text_at(Position position) const;

 private:
  size_t file_index(Position position) const;

  std::deque<File> files_;
  std::deque<std::vector<uint32_t>> line_starts_;  // for each file
};

// What a user is told of a mistake, and where it is.
struct Problem {
  enum class Severity : uint8_t { Error, Warning, Note };
  std::string message;
  Position position = kNowhere;
  std::string hint = {};  // the fix or the nearest name, as a sentence of its own
  Severity severity = Severity::Error;
};

// Anything that ends a goal or a load. Prolog's catch/3 does not catch it.
class Failure : public std::runtime_error {
 public:
  explicit Failure(Problem problem) : std::runtime_error(problem.message), problem_(std::move(problem)) {}
  explicit Failure(std::string message, Position position = kNowhere, std::string hint = {})
      : Failure(Problem{std::move(message), position, std::move(hint)}) {}
  const Problem& problem() const { return problem_; }

 private:
  Problem problem_;
};

// A function met a value it is not defined on. The Prolog engine turns it into the ISO error term.
class ValueError : public std::runtime_error {
 public:
  enum class Kind : uint8_t { ZeroDivisor, Undefined, IntegerOverflow, FloatOverflow, NotNumber, NotInteger, NotDate };
  explicit ValueError(Kind kind, Value culprit = {}) : std::runtime_error("bad value"), kind(kind), culprit(culprit) {}
  Kind kind;
  Value culprit;
};

// The candidate that a typing mistake most likely meant; empty if none is close.
std::string nearest_name(std::string_view name, std::span<const std::string> candidates);

}  // namespace dbcall
