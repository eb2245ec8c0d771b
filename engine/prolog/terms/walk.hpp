#pragma once

#include <span>

#include "engine/prolog/terms/heap.hpp"

namespace dbcall::prolog {

// Keeps a walk over terms from running for ever. One that visits more cells than the heap holds has met shared or
// cyclic terms, and only then pays for finding out which.
class Heap::Walk {
 public:
  // What it does about parts that are shared very often.
  enum class Sharing : uint8_t { Skips, Copies };

  Walk(Heap& heap, std::span<const Cell> roots, Sharing sharing) : heap_(heap), roots_(roots), sharing_(sharing) {}

  void visit(size_t cells) {
    visited_ += cells;
    if (visited_ >= next_check_) check();
  }
  // Whether it has become worth remembering which parts have been visited.
  bool repeats() const { return repeats_; }

 private:
  static constexpr size_t kInterval = 8192;
  static constexpr size_t kCellsWorthSharing = size_t{1} << 20;

  void check();

  Heap& heap_;
  std::span<const Cell> roots_;
  Sharing sharing_;
  size_t visited_ = 0;
  size_t next_check_ = kInterval;
  bool is_finite_ = false;
  bool repeats_ = false;
};

// While it lives, variables resolve to the numbers that a walk gave them.
class Heap::Numbering {
 public:
  explicit Numbering(std::vector<Cell>& variables) : variables_(variables) {
    for (size_t i = 0; i < variables.size(); ++i) *variables[i].target() = mark(i);
  }
  ~Numbering() {
    for (const Cell variable : variables_) *variable.target() = variable;
  }
  Numbering(const Numbering&) = delete;
  Numbering& operator=(const Numbering&) = delete;

  void add(Cell variable, size_t number) {
    variables_.push_back(variable);
    *variable.target() = mark(number);
  }
  static bool is_numbered(Cell cell) { return cell.tag() == Cell::kFunctor; }
  static size_t number(Cell cell) { return cell.bits() >> 3; }
  // A constant as it is, and a variable as its place among the variables.
  Value leaf(Cell cell) {
    if (cell.is_variable()) add(cell, variables_.size());
    cell = cell.resolved();
    return is_numbered(cell) ? Value::variable(static_cast<uint32_t>(number(cell))) : cell.value();
  }

 private:
  static Cell mark(size_t number) { return Cell::from_bits(number << 3 | Cell::kFunctor); }

  std::vector<Cell>& variables_;
};

}  // namespace dbcall::prolog
