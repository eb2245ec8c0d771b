// Moves terms between the heap and their other forms.
#include <map>
#include <optional>
#include <unordered_map>

#include "engine/prolog/terms/heap.hpp"
#include "engine/prolog/terms/walk.hpp"

namespace dbcall::prolog {
namespace {

Cell leaf_cell(Heap& heap, Value leaf, std::vector<Cell>& variables) {
  if (!leaf.is_variable()) return leaf;
  while (variables.size() <= leaf.index()) variables.push_back(heap.variable());
  return variables[leaf.index()];
}

}  // namespace

void Heap::store(std::span<const Cell> terms, std::vector<Cell>& cells) {
  Walk walk(*this, terms, Walk::Sharing::Copies);
  numbered_.clear();
  Numbering numbering(numbered_);
  // A compound keeps its heap address until the scan below reaches it.
  const auto append = [&](Cell cell) {
    cell = cell.resolved();
    if (cell.is_variable()) {
      numbering.add(cell, cells.size());
      cell = Cell::from_bits(cells.size() * sizeof(Cell));
    } else if (Numbering::is_numbered(cell)) {
      cell = Cell::from_bits(Numbering::number(cell) * sizeof(Cell));
    }
    if (cells.size() == cells.capacity()) require_memory(cells.size() * sizeof(Cell));
    cells.push_back(cell);
  };
  size_t scan = cells.size();
  for (const Cell term : terms) append(term);
  for (; scan < cells.size(); ++scan) {
    const Cell cell = cells[scan];
    if (!cell.is_compound()) continue;
    cells[scan] = Cell::from_bits(cells.size() * sizeof(Cell) + cell.tag());
    if (cell.is_structure()) cells.push_back(cell.functor_cell());
    for (const Cell argument : std::span(cell.arguments(), cell.arity())) append(argument);
    walk.visit(cell.arity());
  }
}

Cell* Heap::restore(std::span<const Cell> cells) {
  Cell* const start = allocate(cells.size());
  const uint64_t offset = Cell::reference(start).bits();
  for (size_t i = 0; i < cells.size(); ++i) {
    start[i] = Cell::from_bits(cells[i].bits() + (cells[i].has_address() ? offset : 0));
  }
  return start;
}

Cell Heap::copy(Cell term) {
  term = term.resolved();
  if (term.is_atomic()) return term;
  copied_.clear();
  store({&term, 1}, copied_);
  return *restore(copied_);
}

Term Heap::to_term(Cell term, TermArena& arena, std::vector<Cell>& variables) {
  Walk walk(*this, {&term, 1}, Walk::Sharing::Copies);
  Numbering numbering(variables);
  Term root;
  std::vector<std::pair<Cell, Term*>> pending{{term, &root}};
  while (!pending.empty()) {
    const Cell cell = pending.back().first.resolved();
    Term& made = *pending.back().second;
    pending.pop_back();
    if (!cell.is_compound()) {
      made.head = numbering.leaf(cell);
      continue;
    }
    const std::span<Term> arguments = arena.allocate(cell.arity());
    made = {cell.name(), arguments.data(), cell.arity()};
    for (size_t i = arguments.size(); i-- > 0;) pending.emplace_back(cell.arguments()[i], &arguments[i]);
    walk.visit(arguments.size());
  }
  return root;
}

Cell Heap::from_term(Term term, std::vector<Cell>& variables) {
  if (!term.is_compound()) return leaf_cell(*this, term.head, variables);
  Cell root;
  std::vector<std::pair<const Term*, Cell*>> pending;
  for (std::pair<const Term*, Cell*> next{&term, &root};; next = pending.back(), pending.pop_back()) {
    const Term& compound = *next.first;
    Cell* arguments = (*next.second = make_unfilled(compound.head, compound.arity)).arguments();
    for (size_t i = compound.arity; i-- > 0;) {
      if (compound[i].is_compound()) {
        pending.emplace_back(&compound[i], arguments + i);
      } else {
        arguments[i] = leaf_cell(*this, compound[i].head, variables);
      }
    }
    if (pending.empty()) return root;
  }
}

void Heap::to_values(std::span<const Cell> terms, std::vector<Value>& values, std::vector<Cell>& variables) {
  // Constants need no walk.
  for (; !terms.empty() && terms[0].resolved().is_atomic(); terms = terms.subspan(1))
    symbols_.pin(values.emplace_back(terms[0].resolved().value()));
  if (terms.empty()) return;
  Walk walk(*this, terms, Walk::Sharing::Skips);
  std::map<uint64_t, Value> made;
  Numbering numbering(variables);
  std::vector<std::pair<Cell, uint32_t>> open;
  const auto visit = [&](Cell cell) {
    if (const auto known = walk.repeats() ? made.find(cell.bits()) : made.end(); known != made.end()) {
      values.push_back(known->second);
    } else if (cell.is_compound()) {
      open.emplace_back(cell, 0);
      walk.visit(cell.arity());
    } else {
      symbols_.pin(values.emplace_back(numbering.leaf(cell)));
    }
  };
  for (const Cell term : terms) {
    visit(term.resolved());
    while (!open.empty()) {
      auto& [parent, next] = open.back();
      if (next < parent.arity()) {
        visit(parent[next++]);
        continue;
      }
      const Value value = symbols_.compound(parent.name(), std::span(values).last(next));
      values.resize(values.size() - next);
      values.push_back(value);
      if (walk.repeats()) made.emplace(parent.bits(), value);
      open.pop_back();
    }
  }
}

Cell Heap::from_value(Value value, std::vector<Cell>& variables) {
  if (!value.is_compound()) return leaf_cell(*this, value, variables);
  // Each part of a larger term is made once, or one that doubles by sharing would fill the heap.
  constexpr size_t kPartsWorthSharing = size_t{1} << 22;
  std::optional<std::unordered_map<Value, Cell>> made;
  if (symbols_.parts(value) > kPartsWorthSharing) made.emplace();
  Cell root;
  std::vector<std::pair<Value, Cell*>> pending;
  for (std::pair<Value, Cell*> next{value, &root};; next = pending.back(), pending.pop_back()) {
    if (made && made->contains(next.first)) {
      *next.second = made->at(next.first);
    } else {
      const std::span<const Value> values = symbols_.arguments(next.first);
      Cell* arguments = (*next.second = make_unfilled(symbols_.name(next.first), values.size())).arguments();
      if (made) made->emplace(next.first, *next.second);
      for (size_t i = values.size(); i-- > 0;) {
        if (values[i].is_compound()) {
          pending.emplace_back(values[i], arguments + i);
        } else {
          arguments[i] = leaf_cell(*this, values[i], variables);
        }
      }
    }
    if (pending.empty()) return root;
  }
}

}  // namespace dbcall::prolog
