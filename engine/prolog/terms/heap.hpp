#pragma once

#include <initializer_list>
#include <span>
#include <string_view>
#include <vector>

#include "core/limits.hpp"
#include "core/symbols.hpp"
#include "engine/prolog/terms/cell.hpp"
#include "engine/prolog/terms/region.hpp"

namespace dbcall::prolog {

// Thrown by a walk that would not end. The machine turns it into a type error.
struct CyclicTerm {};

// The terms of a running goal. Cells move only between built-ins, so a built-in may hold them as long as it runs.
// Nothing here recurses.
class Heap {
 public:
  Heap(Symbols& symbols, Limits& limits);

  Symbols& symbols() const { return symbols_; }
  Limits& limits() const { return limits_; }
  // For loops that can run long.
  void poll() const {
    if (limits_.should_stop()) throw LimitReached();
  }
  // Before a large allocation outside the heap.
  void require_memory(size_t bytes) const;

  Cell atom(std::string_view text) { return symbols_.atom(text); }
  Cell variable() {
    Cell* cell = allocate(1);
    return *cell = Cell::reference(cell);
  }
  // With no arguments, the name alone.
  Cell make(Value name, std::span<const Cell> arguments);
  Cell make(Value name, std::initializer_list<Cell> arguments) {
    return make(name, std::span(arguments.begin(), arguments.size()));
  }
  Cell make(std::string_view name, std::initializer_list<Cell> arguments) {
    return make(symbols_.atom(name), arguments);
  }
  // The caller fills every one of its arguments().
  Cell make_unfilled(Value name, size_t arity);
  Cell list(std::span<const Cell> items, Cell tail = Value::empty_list());
  // name/arity
  Cell indicator(PredicateKey key) { return make("/"_atom, {key.name, Cell::integer(key.arity)}); }
  Cell copy(Cell term);

  // After a failure some variables may be bound; failing the built-in undoes that.
  [[gnu::always_inline]] bool unify(Cell left, Cell right) {
    left = left.resolved();
    right = right.resolved();
    if (left == right) return true;
    if (left.is_variable() || right.is_variable()) {
      bind_either(left, right);
      return true;
    }
    return left.is_compound() && unify_compounds(left, right);
  }
  // Binds nothing.
  bool can_unify(Cell left, Cell right);
  // The standard order: negative, zero or positive.
  int compare(Cell left, Cell right);
  bool is_ground(Cell term);
  bool is_cyclic(Cell term);
  // Each once, in order of first appearance.
  std::vector<Cell> variables_of(Cell term);

  struct ListEnd {
    size_t length;
    Cell tail;  // [] for a proper list, a variable for a partial one, a pair for a cyclic one
  };
  static ListEnd skip_list(Cell list);

  // Term::variable(n) stands for variables[n]. Both add the variables that they meet to `variables`.
  Term to_term(Cell term, TermArena& arena, std::vector<Cell>& variables);
  Cell from_term(Term term, std::vector<Cell>& variables);
  // The same for Values, which are never reclaimed.
  void to_values(std::span<const Cell> terms, std::vector<Value>& values, std::vector<Cell>& variables);
  Cell from_value(Value value, std::vector<Cell>& variables);

  // Appends a copy of the terms, whose addresses are offsets from the start of `cells`. The roots come first.
  void store(std::span<const Cell> terms, std::vector<Cell>& cells);
  // Copies stored cells to the heap, and returns where they start.
  Cell* restore(std::span<const Cell> cells);

  Cell* allocate(size_t count) {
    if (top_ + count > limit_) grow(count);
    return std::exchange(top_, top_ + count);
  }
  void bind(Cell variable, Cell value) {
    Cell* cell = variable.target();
    *cell = value;
    if (cell < choice_top_) *trail_top_++ = {cell, variable};
  }
  // Backtracking undoes it.
  void assign(Cell* cell, Cell value);
  // Makes the next call stop to see what can be freed.
  void ask_for_attention() { attention_ = nullptr; }

  // Discards the cells that are made while it lives.
  class Scratch {
   public:
    explicit Scratch(Heap& heap) : heap_(heap), top_(heap.top_) {}
    ~Scratch() { heap_.top_ = top_; }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;

   private:
    Heap& heap_;
    Cell* top_;
  };

 protected:
  struct TrailEntry {
    Cell* cell;
    Cell old;
  };
  class Walk;
  class Numbering;

  // The younger variable is bound to the older.
  void bind_either(Cell left, Cell right) {
    if (left.is_variable() && (!right.is_variable() || left.bits() > right.bits())) {
      bind(left, right);
    } else {
      bind(right, left);
    }
  }
  void undo_to(TrailEntry* mark) {
    TrailEntry* entry = trail_top_;
    while (entry != mark) {
      --entry;
      *entry->cell = entry->old;
    }
    trail_top_ = mark;
  }
  bool unify_compounds(Cell left, Cell right);
  void grow(size_t count);
  size_t cells_in_use() const { return top_ - heap_.origin<Cell>(); }

  Cell* top_;
  Cell* limit_;
  Cell* choice_top_;  // top_ at the newest choice point: younger cells need no trail entry
  Cell* attention_;   // a call with top_ past this stops to collect garbage or to grow
  TrailEntry* trail_top_;
  Symbols& symbols_;
  Limits& limits_;
  Region heap_;
  Region trail_;
  std::vector<Cell> copied_;

 private:
  // Arguments that a walk has still to visit.
  struct Pending {
    const Cell* left;
    const Cell* right;
    size_t count;
  };
  template <typename Visit>
  bool each_variable(Cell term, Visit visit);
  template <typename Differ>
  int walk_both(Cell left, Cell right, Differ differ);

  std::vector<Pending> pending_;
  std::vector<Cell> numbered_;
};

}  // namespace dbcall::prolog
