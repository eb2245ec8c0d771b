#include "engine/prolog/terms/heap.hpp"

#include <array>
#include <memory>
#include <set>
#include <unordered_map>

#include "core/comparison.hpp"
#include "engine/prolog/terms/walk.hpp"

namespace dbcall::prolog {
namespace {

using Visited = std::set<std::pair<uint64_t, uint64_t>>;

// Notes the visit. Hardly any walk needs the set, so it is made late.
[[gnu::noinline]] bool is_visited(std::unique_ptr<Visited>& visited, Cell left, Cell right) {
  if (!visited) visited = std::make_unique<Visited>();
  return !visited->emplace(left.bits(), right.bits()).second;
}

}  // namespace

Heap::Heap(Symbols& symbols, Limits& limits)
    : symbols_(symbols), limits_(limits), heap_(limits, Region::Grows::Up), trail_(limits, Region::Grows::Up) {
  top_ = choice_top_ = heap_.origin<Cell>();
  limit_ = attention_ = heap_.limit<Cell>();
  trail_top_ = trail_.origin<TrailEntry>();
}

void Heap::require_memory(size_t bytes) const {
  if (bytes >= size_t{1} << 20 && !limits_.can_grow(bytes)) throw LimitReached();
}

void Heap::grow(size_t count) {
  if (count > size_t{1} << 40) throw LimitReached();
  heap_.grant((cells_in_use() + count) * sizeof(Cell));
  limit_ = heap_.limit<Cell>();
}

Cell Heap::make_unfilled(Value name, size_t arity) {
  if (name == kListCell && arity == 2) return Cell::pair(allocate(2));
  if (arity > Cell::kMaxArity) throw LimitReached();
  if (!name.is_text()) name = symbols_.atom(name.is_null() ? "null" : "[]");
  Cell* cells = allocate(arity + 1);
  cells[0] = Cell::functor(name, arity);
  return Cell::structure(cells);
}

Cell Heap::make(Value name, std::span<const Cell> arguments) {
  if (arguments.empty()) return name;
  const Cell term = make_unfilled(name, arguments.size());
  std::copy(arguments.begin(), arguments.end(), term.arguments());
  return term;
}

Cell Heap::list(std::span<const Cell> items, Cell tail) {
  if (items.empty()) return tail;
  Cell* cells = allocate(items.size() * 2);
  for (size_t i = 0; i < items.size(); ++i) {
    cells[2 * i] = items[i];
    cells[2 * i + 1] = Cell::pair(cells + 2 * i + 2);
  }
  cells[items.size() * 2 - 1] = tail;
  return Cell::pair(cells);
}

void Heap::assign(Cell* cell, Cell value) {
  if (cell < choice_top_ || cell >= top_) {
    if (trail_top_ >= trail_.limit<TrailEntry>()) {
      trail_.grant((trail_top_ - trail_.origin<TrailEntry>()) * sizeof(TrailEntry));
      attention_ = nullptr;  // the collector drops the entries that repeat
    }
    *trail_top_++ = {cell, *cell};
  }
  *cell = value;
}

// Visits two terms in step, and hands `differ` each pair of subterms that have different functors or none.
template <typename Differ>
int Heap::walk_both(Cell left, Cell right, Differ differ) {
  const Cell roots[] = {left, right};
  Walk walk(*this, roots, Walk::Sharing::Skips);
  std::unique_ptr<Visited> visited;
  pending_.clear();
  Pending next{roots, roots + 1, 1};
  while (true) {
    if (next.count == 0) {
      if (pending_.empty()) return 0;
      next = pending_.back();
      pending_.pop_back();
    }
    left = next.left++->resolved();
    right = next.right++->resolved();
    --next.count;
    if (left == right) continue;
    if (left.is_compound() && left.tag() == right.tag() &&
        (left.is_pair() || left.functor_cell() == right.functor_cell())) {
      if (walk.repeats() && is_visited(visited, left, right)) continue;
      if (next.count > 0) pending_.push_back(next);
      next = {left.arguments(), right.arguments(), left.arity()};
      walk.visit(next.count);
    } else if (const int order = differ(left, right)) {
      return order;
    }
  }
}

bool Heap::unify_compounds(Cell left, Cell right) {
  return 0 == walk_both(left, right, [this](Cell a, Cell b) {
           if (!a.is_variable() && !b.is_variable()) return 1;
           bind_either(a, b);
           return 0;
         });
}

bool Heap::can_unify(Cell left, Cell right) {
  Cell* const choice_top = std::exchange(choice_top_, top_);
  TrailEntry* const mark = trail_top_;
  const bool unifies = unify(left, right);
  undo_to(mark);
  choice_top_ = choice_top;
  return unifies;
}

int Heap::compare(Cell left, Cell right) {
  const auto differ = [this](Cell a, Cell b) {
    if (a.is_small_integer() && b.is_small_integer()) return a.as_small_integer() < b.as_small_integer() ? -1 : 1;
    if (a.is_variable()) return b.is_variable() && b.bits() < a.bits() ? 1 : -1;
    if (b.is_variable()) return 1;
    if (a.arity() != b.arity()) return a.arity() < b.arity() ? -1 : 1;
    return compare_standard(a.name(), b.name(), symbols_);
  };
  left = left.resolved();
  right = right.resolved();
  if (left == right) return 0;
  if (!left.is_compound()) return differ(left, right);
  if (left.is_structure() && right.is_structure() && left.functor_cell() == right.functor_cell()) {
    // What is sorted is mostly flat, and needs no walk.
    for (uint32_t i = 0; i < left.arity() && !left[i].is_compound(); ++i) {
      if (left[i] != right[i]) return differ(left[i], right[i]);
    }
  }
  return walk_both(left, right, differ);
}

// Stops, and returns false, when `visit` does.
template <typename Visit>
bool Heap::each_variable(Cell term, Visit visit) {
  Walk walk(*this, {&term, 1}, Walk::Sharing::Skips);
  std::unique_ptr<Visited> visited;
  pending_.clear();
  Pending next{&term, nullptr, 1};
  while (true) {
    if (next.count == 0) {
      if (pending_.empty()) return true;
      next = pending_.back();
      pending_.pop_back();
    }
    const Cell cell = next.left++->resolved();
    --next.count;
    if (cell.is_variable()) {
      if (!visit(cell)) return false;
    } else if (cell.is_compound()) {
      if (walk.repeats() && is_visited(visited, cell, cell)) continue;
      if (next.count > 0) pending_.push_back(next);
      next = {cell.arguments(), nullptr, cell.arity()};
      walk.visit(next.count);
    }
  }
}

bool Heap::is_ground(Cell term) {
  return each_variable(term, [](Cell) { return false; });
}

std::vector<Cell> Heap::variables_of(Cell term) {
  std::vector<Cell> variables;
  {
    Numbering numbering(variables);
    each_variable(term, [&](Cell variable) {
      numbering.add(variable, 0);
      return true;
    });
  }
  return variables;
}

bool Heap::is_cyclic(Cell term) {
  term = term.resolved();
  if (!term.is_compound()) return false;
  // A state for each compound, in blocks that are made as the walk reaches them.
  enum State : uint8_t { kOpen = 1, kDone = 2 };
  std::unordered_map<uint64_t, std::array<uint8_t, 256>> blocks;
  const auto state = [&](Cell compound) -> uint8_t& {
    const uint64_t index = compound.bits() >> 3;
    return blocks[index / 256][index % 256];
  };
  std::vector<std::pair<Cell, uint32_t>> path{{term, 0}};
  state(term) = kOpen;
  while (!path.empty()) {
    auto& [parent, next] = path.back();
    if (next == parent.arity()) {
      state(parent) = kDone;
      path.pop_back();
    } else if (const Cell child = parent[next++]; child.is_compound()) {
      uint8_t& seen = state(child);
      if (seen == kOpen) return true;
      if (seen == kDone) continue;
      seen = kOpen;
      path.emplace_back(child, 0);
    }
  }
  return false;
}

Heap::ListEnd Heap::skip_list(Cell list) {
  // Brent's cycle detection.
  size_t length = 0;
  Cell landmark = list = list.resolved();
  while (list.is_pair()) {
    list = list.pair_cells()[1].resolved();
    if (list == landmark) break;
    if (std::has_single_bit(++length)) landmark = list;
  }
  return {length, list};
}

}  // namespace dbcall::prolog
