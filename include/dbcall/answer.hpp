#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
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
  // Nothing unless it is a whole Number that fits.
  std::optional<int64_t> integer() const;
  // The nearest to a Number.
  std::optional<double> real() const;
  std::optional<bool> boolean() const;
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

// One answer. It is valid during the call that it is given to; its cells last longer.
class Answer {
 public:
  Answer(std::span<const std::string> names, std::span<const Cell> cells) : names_(names), cells_(cells) {}

  std::span<const std::string> names() const { return names_; }
  std::span<const Cell> cells() const { return cells_; }
  // The value of a variable. Throws Error if it is none of names().
  const Cell& operator[](std::string_view name) const;

 private:
  std::span<const std::string> names_;
  std::span<const Cell> cells_;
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
