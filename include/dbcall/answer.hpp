#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace dbcall {

namespace detail {
struct CellContext;
}

// One value of an answer. It is valid until its session ends or reloads.
class Cell {
 public:
  enum class Kind : uint8_t { Unbound, Null, Boolean, Number, Text, List, Term };

  Cell(uint64_t word, const detail::CellContext& context) : word_(word), context_(&context) {}

  Kind kind() const;
  // Text as it is, a number's exact digits (or Infinity, -Infinity, NaN), and anything else as writeq/1 prints it.
  void append_text(std::string& out) const;
  std::string text() const;
  // As writeq/1 prints it, in brackets if it could not otherwise follow `X = `.
  std::string prolog() const;
  // The items of a List.
  std::vector<Cell> items() const;

 private:
  uint64_t word_;
  const detail::CellContext* context_;
};

// Receives the distinct answers of one goal.
class AnswerSink {
 public:
  virtual ~AnswerSink() = default;
  // Called once, before any row, unless the goal ends in an error first.
  virtual void columns(const std::vector<std::string>& names) = 0;
  // A cell is Unbound if its variable is bound in other answers but not in this one.
  virtual void row(std::span<const Cell> cells) = 0;
};

}  // namespace dbcall
