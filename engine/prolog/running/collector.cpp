#include "engine/prolog/running/collector.hpp"

#include <algorithm>
#include <unordered_map>

namespace dbcall::prolog {

Collector::Collector(Engine& engine, size_t arity)
    : engine_(engine),
      arity_(arity),
      base_(engine.barrier_->heap_top),
      end_(engine.top_),
      stack_top_(engine.stack_top()),
      live_(end_ - base_),
      stack_roots_(engine.barrier_->saved - stack_top_),
      seen_frames_(engine.barrier_->saved - stack_top_) {}

void Collector::run() {
  drop_needless_trail();
  mark_roots();
  filter_trail([&](const TrailEntry& entry, const Engine::Choice&) {
    return !is_collected(entry.cell) || live_.test(entry.cell - base_);
  });
  slide();
}

// `keep` sees each entry with the choice point that backtracking would undo it for.
template <typename Keep>
void Collector::filter_trail(Keep keep) {
  TrailEntry* kept = engine_.barrier_->trail_top;
  for (Engine::Choice* choice = engine_.barrier_; choice <= engine_.choice_; ++choice) {
    const TrailEntry* end = choice == engine_.choice_ ? engine_.trail_top_ : choice[1].trail_top;
    for (const TrailEntry* entry = std::exchange(choice->trail_top, kept); entry != end; ++entry) {
      if (keep(*entry, *choice)) *kept++ = *entry;
    }
  }
  engine_.trail_top_ = kept;
}

// A cut leaves entries for cells that backtracking now discards, and of several assignments only the first counts.
void Collector::drop_needless_trail() {
  std::unordered_map<const Cell*, const Engine::Choice*> assigned;
  filter_trail([&](const TrailEntry& entry, const Engine::Choice& choice) {
    if (entry.cell >= choice.heap_top && entry.cell < end_) return false;
    return entry.old == Cell::reference(entry.cell) || std::exchange(assigned[entry.cell], &choice) != &choice;
  });
}

void Collector::mark(Cell root) {
  const auto mark_cell = [&](const Cell* cell) {
    if (live_.set(cell - base_) && cell->has_address()) pending_.push_back(*cell);
  };
  if (!root.has_address()) return;
  for (Cell term = root;; term = pending_.back(), pending_.pop_back()) {
    const Cell* cells = term.address();
    if (cells < base_) {
      // It is older than this run.
    } else if (!term.is_structure()) {
      if (term.is_pair()) mark_cell(cells + 1);
      mark_cell(cells);
    } else if (live_.set(cells - base_)) {
      for (size_t i = cells->functor_arity(); i > 0; --i) mark_cell(cells + i);
    }
    if (pending_.empty()) return;
  }
}

void Collector::mark_stack_cell(Cell* cell) {
  if (stack_roots_.set(cell - stack_top_)) mark(*cell);
}

// The site of each return address tells which slots of its frame hold terms.
void Collector::mark_frames(Frame* frame, const Word* continuation) {
  while (const Site* site = site_before(continuation)) {
    for (const Code::LiveSlot& live : site->code->live_slots) {
      if (live.from <= site->step && site->step < live.to) mark_stack_cell(frame->slots() + live.slot);
    }
    if (!seen_frames_.set(reinterpret_cast<Cell*>(frame) - stack_top_)) return;
    continuation = frame->continuation;
    frame = frame->parent;
  }
}

void Collector::mark_roots() {
  for (size_t i = 0; i < arity_; ++i) mark(engine_.x_[i]);
  mark_frames(engine_.frame_, engine_.continuation_);
  for (Engine::Choice* choice = engine_.choice_; choice > engine_.barrier_; --choice) {
    for (size_t i = 0; i < choice->arity; ++i) mark_stack_cell(choice->saved + i);
    mark_frames(choice->frame, choice->continuation);
  }
  // Older cells and global variables point here only through a change that is on the trail.
  for (const TrailEntry& entry : std::span(engine_.barrier_->trail_top, engine_.trail_top_)) {
    if (entry.old != Cell::reference(entry.cell)) mark(entry.old);
    if (!is_collected(entry.cell)) older_roots_.push_back(entry.cell);
  }
  std::ranges::sort(older_roots_);
  older_roots_.erase(std::unique(older_roots_.begin(), older_roots_.end()), older_roots_.end());
  for (const Cell* root : older_roots_) mark(*root);
}

Cell* Collector::moved(const Cell* cell) const {
  const size_t at = cell - base_;
  return base_ + live_before_[at / 64] + std::popcount(live_.words[at / 64] & ((uint64_t{1} << at % 64) - 1));
}

void Collector::update(Cell& cell) const {
  if (cell.has_address() && cell.address() >= base_) {
    cell = Cell::from_bits(Cell::reference(moved(cell.address())).bits() + cell.tag());
  }
}

void Collector::slide() {
  live_before_.reserve(live_.words.size());
  size_t count = 0;
  for (const uint64_t word : live_.words) live_before_.push_back(std::exchange(count, count + std::popcount(word)));

  for (size_t i = 0; i < arity_; ++i) update(engine_.x_[i]);
  stack_roots_.each([&](size_t at) { update(stack_top_[at]); });
  for (Cell* root : older_roots_) update(*root);
  for (TrailEntry& entry : std::span(engine_.barrier_->trail_top, engine_.trail_top_)) {
    update(entry.old);
    if (is_collected(entry.cell)) entry.cell = moved(entry.cell);
  }
  for (Engine::Choice* choice = engine_.choice_; choice > engine_.barrier_; --choice) {
    choice->heap_top = moved(choice->heap_top);
  }
  Cell* top = base_;
  live_.each([&](size_t at) { update(*top++ = base_[at]); });
  engine_.top_ = top;
  engine_.choice_top_ = engine_.choice_->heap_top;
}

}  // namespace dbcall::prolog
